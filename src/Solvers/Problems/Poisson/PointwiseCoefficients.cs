namespace TaskSolver.Solvers.Poisson;

/// <summary>Makes the coefficients of a nodal level from the formulas: first within the cells, then on the facets between them.</summary>
/// <remarks>
/// <para>
/// Unequal cells are mapped onto equal ones. That multiplies c by the cell's volume, and K along each axis by the volume over the
/// squared width. H is then the harmonic mean of K/h, which keeps the form consistent and definite for any widths.
/// </para>
/// <para>
/// Where K jumps inside a cell, a facet point can see a large K that the Gauss points behind it miss, and the operator would be
/// indefinite. So H is capped by what those points support: u′(1)² ≤ p² Σ wK u′² / K̃, with K̃ a harmonic mean of their K that is
/// weighted towards the facet. The cap leaves a K that the mesh resolves alone, and a jump on a facet too.
/// </para>
/// </remarks>
internal sealed unsafe class PointwiseCoefficients
{
    /// <summary>The caps on H/K̃, in units of γ/p², which is at least 2.25.</summary>
    private const double InnerCap = 0.9, BoundaryCap = 0.7;

    private readonly PoissonModel model;
    private readonly CoefficientSurvey survey;
    private readonly DgSpace space;
    private readonly CoefficientLayout layout;
    private readonly double[] points;

    /// <summary>The weights of 1/K in (p²/γ)/K̃ at the upper end. Those at the lower end are their mirror image.</summary>
    private readonly double[] supportWeights;

    public PointwiseCoefficients(PoissonModel model, CoefficientSurvey survey, DgSpace space, bool isDirectional)
    {
        (this.model, this.survey, this.space) = (model, survey, space);
        int reactionRows = survey.Reaction.Size > 0 ? space.Rows : 0;
        layout = new CoefficientLayout(model.Mesh.Dimension, space.Rows, space.Rows / space.Basis.Size, reactionRows, isDirectional);
        (points, double[] weights) = Legendre.Gauss(space.Basis.Size);
        supportWeights = [.. points.Select((x, q) => weights[q] / space.Basis.Penalty * Math.Pow(Legendre.EndKernel(space.Degree, x), 2))];
    }

    public PoissonCoefficients<double> Make(Workspace workspace, CancellationToken cancellation)
    {
        var values = workspace.Allocate<double>("nodal coefficients", space.Tiles, tile => layout.Rows * space.Boxes[tile.Index].Stride);

        // For each side, K just inside the end of each line, and then what the line supports there.
        using var temporary = new Workspace(workspace.Runtime, workspace.VectorBits);
        var ends = temporary.Allocate<double>(
            "ends of lines", space.Tiles, tile => EndRow(model.Mesh.Sides) * space.Boxes[tile.Index].Stride);
        var vectors = workspace.Kernels<double>().Vectors;
        double[] eigenvalues = layout.IsDirectional ? LineBasis.Modal(space.Degree, space.Basis.Penalty).BlockDiagonal() : [];
        workspace.Run("coefficients", graph =>
        {
            Kernel fill = task => FillCells(task, vectors, task.Out(values[task.Tile]), task.Out(ends[task.Tile]));
            graph.AddEach(TaskKinds.Setup, space.Tiles, fill).Reads(survey.Cuts).Writes(values, ends);
            foreach (var tile in space.Tiles)
            {
                var box = space.Boxes[tile.Index];
                Window[] windows = [.. Enumerable.Range(0, layout.Dimension).Select(axis => default(Index3).With(axis, 1))
                    .Select(one => new Window(space.Boxes, box.Grown(one, one)))];
                graph.Add(TaskKinds.Setup, tile, task =>
                {
                    for (int axis = 0; axis < windows.Length; axis++)
                        FillFacets(task, box, axis, windows[axis], ends, task.Out(values[tile]));
                    FillBlocks(task, box, eigenvalues, task.Out(values[tile]));
                }).Reads([.. windows.SelectMany(window => window.BlocksOf(ends)).Distinct()]).Writes(values[tile]);
            }
        }, cancellation);
        return new PoissonCoefficients<double>(layout, values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void KeepLargest(double* largest, double* rows, int count, Box box)
    {
        for (int cells = box.Size.Volume; count > 0; count--, rows += box.Stride)
        {
            for (int cell = 0; cell < cells; cell++)
                largest[cell] = double.MaxNative(largest[cell], rows[cell]);
        }
    }

    private int EndRow(int side) => 2 * side * layout.FacetRows;

    private void FillCells(TaskContext task, IVectorKernels<double> vectors, double* rows, double* ends)
    {
        var (mesh, box) = (model.Mesh, space.Boxes[task.Tile.Index]);
        nint stride = box.Stride;
        var cuts = task.Read(survey.Cuts[task.Tile]);
        double* factors = task.Temporary<double>(stride), samples = model.Diffusion.Sample(task, mesh, box, [points, points, points]);
        double* inside = task.Temporary<double>(space.Rows * stride);
        for (int axis = 0; axis < layout.Dimension; axis++)
        {
            double* lower = SampleEnd(2 * axis), upper = SampleEnd((2 * axis) + 1), diffusion = rows + (layout.Diffusion(axis) * stride);
            new Span<double>(samples, space.Rows * box.Stride).CopyTo(new Span<double>(inside, space.Rows * box.Stride));
            foreach (ref readonly var cut in cuts)
                cut.ReplaceDiffusion(model.Bound, axis, space, inside, lower, upper, box.Stride);
            SetFactors(survey.DiffusionScale, axis);
            if (axis < layout.Directions)
                Store(diffusion, inside, space.Rows);
            Store(ends + (EndRow(2 * axis) * stride), lower, layout.FacetRows);
            Store(ends + (EndRow((2 * axis) + 1) * stride), upper, layout.FacetRows);
            FillSupports(box, axis, diffusion, ends);
        }

        if (layout.ReactionRows == 0)
            return;
        samples = model.Reaction.Sample(task, mesh, box, [points, points, points]);
        foreach (ref readonly var cut in cuts)
            cut.ReplaceReaction(model.Bound, space, samples, box.Stride);
        SetFactors(survey.Scale, axis: -1);
        Store(rows + (layout.Reaction * stride), samples, space.Rows);

        double* SampleEnd(int side) => model.Diffusion.Sample(task, mesh, box, CellGrid.OnSide(side, points, mesh.Nudge(side / 2)));

        void SetFactors(double scale, int axis)
        {
            new Span<double>(factors, box.Stride).Fill(scale);
            for (int cell = 0; cell < box.Size.Volume && mesh.IsGraded; cell++)
            {
                var position = box.Unflatten(cell);
                factors[cell] *= mesh.RelativeVolume(position) / (axis < 0 ? 1 : Math.Pow(mesh.RelativeWidth(axis, position[axis]), 2));
            }
        }

        void Store(double* target, double* source, int count)
        {
            for (int row = 0; row < count; row++)
                vectors.AddProduct(target + (row * stride), 1, factors, source + (row * stride), box.Stride);
        }
    }

    /// <summary>γK̃/p² at both ends of each line along an axis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillSupports(Box box, int axis, double* diffusion, double* ends)
    {
        var (lines, weights) = (space.Functions.With(axis, 1), supportWeights);
        nint stride = box.Stride, step = space.Functions.Step(axis) * stride;
        for (int line = 0; line < lines.Volume; line++)
        {
            double* start = diffusion + (space.Functions.Flatten(lines.Unflatten(line)) * stride);
            double* lower = ends + ((EndRow(2 * axis) + lines.Volume + line) * stride), upper = lower + (EndRow(1) * stride);
            for (int cell = 0, cells = box.Size.Volume; cell < cells; cell++)
            {
                double low = 0, high = 0;
                for (int q = 0; q < weights.Length; q++)
                {
                    double inverse = 1 / start[(q * step) + cell];
                    low += weights[^(q + 1)] * inverse;
                    high += weights[q] * inverse;
                }

                (lower[cell], upper[cell]) = (1 / low, 1 / high);
            }
        }
    }

    /// <param name="window">The tile and its neighbours along the axis. Beyond the mesh, K is zero.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillFacets(TaskContext task, Box box, int axis, Window window, Field<double> ends, double* rows)
    {
        nint length = window.Region.Stride, next = window.Region.Size.Step(axis);
        double* lower = task.Temporary<double>(4 * length), upper = lower + (2 * length);
        int* places = task.Temporary<int>(box.Stride);
        for (int cell = 0; cell < box.Size.Volume; cell++)
            places[cell] = window.Region.Flatten(box.Unflatten(cell));

        for (int line = 0; line < layout.FacetRows; line++)
        {
            for (int part = 0; part < 4; part++)
                window.CollectInto(task, ends, EndRow(2 * axis) + (part * layout.FacetRows) + line, lower + (part * length));
            for (int side = 2 * axis; side < (2 * axis) + 2; side++)
            {
                double* own = side % 2 == 0 ? lower : upper, other = side % 2 == 0 ? upper - next : lower + next;
                double* facets = rows + ((layout.Facets(side) + line) * (nint)box.Stride);
                bool isDirichlet = model.Sides[side].IsDirichlet;
                for (int cell = 0, cells = box.Size.Volume; cell < cells; cell++)
                {
                    int at = places[cell];
                    facets[cell] = other[at] > 0
                        ? double.MinNative(CellwiseCoefficients.HarmonicMean(own[at], other[at]),
                            InnerCap * double.MinNative(own[at + length], other[at + length]))
                        : isDirichlet ? double.MinNative(own[at], BoundaryCap * own[at + length]) : 0;
                }
            }
        }
    }

    /// <summary>Writes what <see cref="TensorBlocks{T}"/> needs.</summary>
    /// <param name="eigenvalues">If directional, those of a block along one axis.</param>
    private void FillBlocks(TaskContext task, Box box, double[] eigenvalues, double* rows)
    {
        nint stride = box.Stride;
        double* diffusion = rows + (CoefficientLayout.BlockDiffusion * stride);
        double* reaction = rows + (CoefficientLayout.BlockReaction * stride);
        KeepLargest(diffusion, rows + (layout.Diffusion(0) * stride), layout.Reaction - layout.Diffusion(0), box);
        KeepLargest(reaction, rows + (layout.Reaction * stride), layout.ReactionRows, box);
        new Span<double>(diffusion, box.Stride)[box.Size.Volume..].Fill(1);
        for (int axis = 0; axis < layout.Dimension && layout.IsDirectional; axis++)
        {
            var largest = task.Scratch<double>(box.Stride);
            largest.Fill(1);
            largest[..box.Size.Volume].Clear();
            fixed (double* bound = largest)
            {
                KeepLargest(bound, rows + (layout.Diffusion(axis) * stride), layout.CellRows, box);
                KeepLargest(bound, rows + (layout.Facets(2 * axis) * stride), 2 * layout.FacetRows, box);
                double stiffness = model.Mesh.Stiffness(axis);
                for (int row = 0; row < space.Rows; row++)
                {
                    double* target = rows + ((layout.BlockEigenvalues + row) * stride);
                    DenseVectors.AddScaled(target, stiffness * eigenvalues[space.Functions.Unflatten(row)[axis]], bound, stride);
                    if (axis == 0)
                        DenseVectors.AddScaled(target, 1, reaction, stride);
                }
            }
        }
    }
}
