namespace TaskSolver.Solvers.Poisson;

/// <summary>Integrates the source and the boundary data, with p + 2 Gauss points along each axis, or adaptively if need be.</summary>
internal sealed unsafe class LoadVector
{
    /// <summary>The largest entry must lie within this and its inverse, so that squared norms neither overflow nor vanish.</summary>
    private const double Limit = 1e120;

    /// <summary>The room for the source's two terms, which keeps the rows behind it aligned.</summary>
    private const int SourceTerms = Simd.MostLanes;

    private readonly Workspace workspace;
    private readonly PoissonDiscretisation finest;
    private readonly CellOffsets? baseline;
    private readonly DgSpace space;
    private readonly double[] points;
    private readonly IVectorKernels<double> vectors;
    private readonly TensorProduct<double> overCell;
    private readonly TensorProduct<double>[] overFacet;
    private readonly BoxDetail sourceDetail;
    private readonly ProblemFormula[] sideData;
    private readonly BoxDetail[] sideDetails;

    /// <summary>For each side, the factor of its data in each function's entry.</summary>
    private readonly double[][] lifts;
    private readonly Field<double> sizes;

    /// <param name="baseline">If given, the load is that of the rest.</param>
    public LoadVector(Workspace workspace, PoissonDiscretisation finest, CellOffsets? baseline, CancellationToken cancellation)
    {
        (this.workspace, this.finest, this.baseline, space) = (workspace, finest, baseline, finest.Space);
        var (kernels, mesh, basis) = (workspace.Kernels<double>(), space.Mesh, space.Basis);
        vectors = kernels.Vectors;
        points = Legendre.Gauss(space.Degree + 2).Points;
        overCell = space.Moments(kernels, points.Length, basis);
        overFacet = [.. Enumerable.Range(0, mesh.Dimension).Select(normal => space.Moments(kernels, points.Length, basis, normal))];
        lifts = [.. Model.Sides.Select((condition, side) => Enumerable.Range(0, basis.Size).Select(function => condition.IsDirichlet
            ? 2 * mesh.Stiffness(side / 2) * basis.PenaltyTrace(function, side % 2)
            : finest.Survey.Scale / mesh.Width(side / 2) * basis.Value(function, side % 2)).ToArray())];
        sourceDetail = new BoxDetail(Model.Source, mesh, points.Length);

        // An adaptive rule is accurate relative to the data's size, so the offset comes off before it.
        sideData = [.. Model.Sides.Select(side => side.IsDirichlet && baseline is not null && Model.Offset != 0
            ? side.Data with { Formula = Formula.Subtract(side.Data.Formula, Model.Offset) }
            : side.Data)];
        sideDetails = [.. sideData.Select((data, side) => new BoxDetail(data, mesh, points.Length, side))];

        Values = workspace.Allocate<double>("load", space);
        Terms = workspace.Allocate<double>("terms of the load", space.Tiles, tile => TermsBefore(space.Boxes[tile.Index], mesh.Sides));
        sizes = workspace.Allocate<double>("load sizes", space.Tiles, _ => 1);
        Assemble(cancellation);
    }

    public Field<double> Values { get; }

    /// <summary>
    /// For <see cref="BoundaryFlows"/>: a tile's integral of the source, and its size. Then for each side that the tile lies on, a
    /// padded row of facets for each line of functions, with the data that the side's <see cref="Lift"/> multiplies.
    /// </summary>
    public Field<double> Terms { get; }

    private PoissonModel Model => finest.Model;

    private double CellFlops => overCell.Flops + (overCell.InputRows * Model.Source.Flops);

    /// <summary>The factor of a side's data in the entry of each function along its normal.</summary>
    public double[] Lift(int side) => lifts[side];

    /// <summary>Where a side's rows begin in the <see cref="Terms"/>.</summary>
    public int TermsBefore(Box box, int side)
    {
        int count = SourceTerms;
        for (int earlier = 0; earlier < side; earlier++)
            count += space.Mesh.Touches(box, earlier) ? space.Rows / space.Basis.Size * box.Layer(earlier).Stride : 0;
        return count;
    }

    /// <summary>It must be done again when the baseline has changed.</summary>
    public void Assemble(CancellationToken cancellation)
    {
        Kernel assemble = task =>
        {
            Fill(task, space.Boxes[task.Tile.Index], task.Out(Values[task.Tile]), task.Out(Terms[task.Tile]));
            *task.Out(sizes[task.Tile]) = Largest(task.Read(Values[task.Tile]));
        };
        workspace.Run("load vector", graph => graph.AddEach(TaskKinds.Setup, space.Tiles, assemble)
            .Reads(finest.Coefficients.Values, finest.Survey.Cuts).Reads(tile => baseline?.InputsOf(tile) ?? [])
            .Writes(Values, Terms, sizes).Computes<double>(tile => space.CellsOf(tile) * CellFlops), cancellation);

        double size = sizes.Gather().Aggregate(Math.Max);
        if (size is not (0 or (>= 1 / Limit and <= Limit)))
        {
            throw new InputException($"the source or boundary data is too {(size < 1 ? "small" : "large")} for double precision; "
                + "choose units in which the solution lies between 1e-100 and 1e100.");
        }
    }

    /// <summary>As integers, the sizes of doubles are in order, with NaN on top.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Largest(ReadOnlySpan<double> values)
    {
        long largest = 0;
        foreach (double value in values)
            largest = Math.Max(largest, BitConverter.DoubleToInt64Bits(value) & long.MaxValue);
        return BitConverter.Int64BitsToDouble(largest);
    }

    private void Fill(TaskContext task, Box box, double* load, double* terms)
    {
        var grid = new CellGrid(task, space.Mesh, box, [points, points, points]);
        double* samples = Model.Source.Sample(task, grid, 0);
        sourceDetail.Correct(task, box, samples);
        grid.Weigh(task, samples);
        overCell.Apply(task, samples, load, box.Stride);
        vectors.Combine(load, 0, finest.Survey.Scale, load, space.Rows * box.Stride);
        if (finest.Survey.WorstCut.Spread > 0)
            FollowReaction(task, box, load);
        baseline?.SubtractReaction(task, vectors, load);
        (terms[0], terms[1]) = BoundaryFlows.Integrate(task, space, vectors, load);
        baseline?.SubtractJumps(task, vectors, load);
        for (int side = 0; side < space.Mesh.Sides; side++)
        {
            if (space.Mesh.Touches(box, side) && (!Model.Sides[side].Data.IsZero || baseline is not null))
                AddSide(task, box, side, load, terms + TermsBefore(box, side));
        }
    }

    /// <summary>Where a cell's c is replaced, the source takes the same shape, so that f = cu₀ still draws u towards u₀.</summary>
    private void FollowReaction(TaskContext task, Box box, double* load)
    {
        double[] means = space.Means();
        nint stride = box.Stride;
        double* reaction = task.In(finest.Coefficients.Values[task.Tile]) + (finest.Coefficients.Layout.Reaction * stride);
        double* sources = space.CellMeans(task, load);
        foreach (ref readonly var cut in task.Read(finest.Survey.Cuts[task.Tile]))
        {
            if (!cut.HasReaction || cut.LeastReaction < 0)
                continue;
            double mean = finest.Survey.Scale * space.Mesh.RelativeVolume(box.Unflatten(cut.Cell)) * cut.MeanReaction;
            for (int row = 0; row < means.Length && double.IsNormal(mean); row++)
                load[(row * stride) + cut.Cell] = sources[cut.Cell] * means[row] * (reaction[(row * stride) + cut.Cell] / mean);
        }
    }

    /// <summary>Dirichlet data is projected first and then weighted with the operator's own H, so that constants stay exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSide(TaskContext task, Box box, int side, double* load, double* data)
    {
        var (axis, layer, condition, layout) = (side / 2, box.Layer(side), Model.Sides[side], finest.Coefficients.Layout);
        overFacet[axis].Apply(task, SampleSide(task, box, side), data, layer.Stride);

        var (mesh, lines) = (space.Mesh, space.Functions.With(axis, 1));
        nint stride = box.Stride, step = space.Functions.Step(axis) * stride;
        double* facets = task.In(finest.Coefficients.Values[task.Tile]) + (layout.Facets(side) * stride);
        double[] lift = lifts[side];
        for (int line = 0; line < lines.Volume; line++, data += layer.Stride)
        {
            double* start = load + (space.Functions.Flatten(lines.Unflatten(line)) * stride);
            for (int facet = 0; facet < layer.Size.Volume; facet++)
            {
                var position = layer.Unflatten(facet);
                int cell = box.Flatten(position);
                double value = data[facet] *= condition.IsDirichlet
                    ? facets[(line % layout.FacetRows * stride) + cell]
                    : mesh.RelativeVolume(position) / mesh.RelativeWidth(axis, position[axis]);
                for (int function = 0; function < lift.Length; function++)
                    start[(function * step) + cell] += lift[function] * value;
            }
        }
    }

    private double* SampleSide(TaskContext task, Box box, int side)
    {
        var (axis, layer, condition) = (side / 2, box.Layer(side), Model.Sides[side]);
        double[][] grid = CellGrid.OnSide(side, points, condition.IsOneSided ? space.Mesh.Nudge(axis) : 0);
        double* samples = sideData[side].Sample(task, space.Mesh, layer, grid);
        sideDetails[side].Correct(task, layer, samples);
        for (int facet = 0; facet < layer.Size.Volume && baseline is not null && condition.IsDirichlet; facet++)
        {
            double value = task.Read(baseline.Values[task.Tile])[box.Flatten(layer.Unflatten(facet))] - Model.Offset;
            for (int point = 0; point < overFacet[axis].InputRows; point++)
                samples[(point * layer.Stride) + facet] -= value;
        }

        return samples;
    }
}
