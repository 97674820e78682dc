namespace TaskSolver.Solvers.Transport;

/// <summary>The source's moments, and the boundary data as the traces of a ghost cell beyond each side.</summary>
internal sealed unsafe class Forcing
{
    private readonly TransportDiscretisation level;
    private readonly IVectorKernels<double> vectors;

    /// <summary>For each side, the points of its data and those of the operator's quadrature.</summary>
    private readonly double[][][] dataGrids, facetGrids;

    /// <summary>For each axis, from values at the data's points to the basis of the operator's.</summary>
    private readonly TensorProduct<double>[] projections;

    /// <summary>The coefficients of the constant 1 in the basis of a facet.</summary>
    private readonly double[] facetMeans;

    private readonly FineValues fineSource;

    /// <summary>For each side and each of its formulas.</summary>
    private readonly FineValues[][] fineSides;

    public Forcing(Workspace workspace, TransportDiscretisation level)
    {
        this.level = level;
        var (model, kernels, tiles) = (level.Model, workspace.Kernels<double>(), level.Space.Tiles);
        var (points, basis) = (Legendre.Gauss(level.DataPoints).Points, LineBasis.Nodal(level.Terms.Points - 1, 0));
        vectors = kernels.Vectors;
        projections = [.. Enumerable.Range(0, model.Dimension).Select(axis => level.Space.Moments(kernels, points.Length, basis, axis))];

        // A derived flux holds coefficients, which may jump at the side and must be taken from within.
        dataGrids =
            [.. model.Sides.Select((condition, side) =>
                TransportCoefficients.FacetGrid(model.Mesh, side, points, condition.Data.Count > 1))];
        facetGrids =
            [.. model.Sides.Select((_, side) => TransportCoefficients.FacetGrid(model.Mesh, side, Legendre.Gauss(basis.Size).Points))];
        double[] line = [.. Legendre.Gauss(basis.Size).Weights.Select(Math.Sqrt)];
        facetMeans = model.Dimension == 2 ? line : [.. from outer in line from inner in line select outer * inner];
        fineSource = new FineValues(model.Source, model.Mesh, level.DataPoints) { IsReused = model.Source.VariesInTime };
        fineSides = [.. model.Sides.Select((condition, side) => condition.Data.Select(input =>
            new FineValues(input, model.Mesh, level.DataPoints, side) { IsOneSided = condition.Data.Count > 1, IsReused = true })
            .ToArray())];
        Source = workspace.Allocate<double>("source", tiles, tile => model.Source.IsZero ? 0 : level.Space.Length(tile));
        Ghosts = level.Operator.AllocateSides(
            "data", (tile, side) => model.Sides[side].HasData && model.Mesh.Touches(level.BoxOf(tile), side));
        Sizes = workspace.Allocate<double>("sizes of the data", tiles, _ => 2);
    }

    /// <summary>Its blocks are empty if the source is zero.</summary>
    public Field<double> Source { get; }

    public Field<double>[] Ghosts { get; }

    /// <summary>For each tile, the norm of the source, and a bound on that of what the ghosts add.</summary>
    public Field<double> Sizes { get; }

    private TransportModel Model => level.Model;

    /// <summary>Lists the evaluation of the data, at the time that <paramref name="clock"/> gives when the tasks run.</summary>
    /// <param name="again">Whether to leave out what does not depend on time.</param>
    public void Add(GraphBuilder graph, Func<Instant> clock, bool again)
    {
        bool hasSource = again ? Model.Source.VariesInTime : !Model.Source.IsZero;
        bool hasSides = !again || Model.OperatorVariesInTime || Model.Sides.Any(side => side.Data.Any(input => input.VariesInTime));
        Kernel source = task =>
        {
            var block = Source[task.Tile];
            level.Mass.Moments(task, Model.Source, fineSource, clock(), task.Out(block));
            task.Out(Sizes[task.Tile])[0] = Norm(task, block);
        };
        Kernel sides = task => FillGhosts(task, clock());
        foreach (var tile in Source.Tiles)
        {
            if (hasSource)
            {
                graph.Add(TaskKinds.Setup, tile, source).Writes(Source[tile], Sizes[tile])
                    .Computes<double>(level.Space.CellsOf(tile) * level.Mass.MomentFlops(Model.Source));
            }

            if (!hasSides || Ghosts.Select(Block (side) => side[tile]).Where(block => block.Bytes > 0).ToArray() is not [_, ..] ghosts)
                continue;
            var fill = graph.Add(TaskKinds.Setup, tile, sides).Writes(ghosts).Writes(Sizes[tile]);

            // The task that fills the tile's coefficients asks for the same fine values, so the two must not run at once.
            if (level.FineVelocity.Count > 0)
                fill.Reads(level.Coefficients.Values[tile]);
        }
    }

    private double Norm(TaskContext task, Block<double> block) => Math.Sqrt(vectors.Dot(task.In(block), task.In(block), block.Length));

    private void FillGhosts(TaskContext task, Instant instant)
    {
        double size = 0;
        for (int side = 0; side < Ghosts.Length; side++)
        {
            if (Ghosts[side][task.Tile] is not { Length: > 0 } block)
                continue;
            Fill(task, side, instant, task.Out(block));
            size += Norm(task, block);
        }

        task.Out(Sizes[task.Tile])[1] = 2 * level.Space.Basis.Size * size;
    }

    /// <summary>A Dirichlet ghost has v = g and s = (γ + max(−b·n, 0))g. Any other has s = the flux that enters.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(TaskContext task, int side, Instant instant, double* ghost)
    {
        var (layer, terms) = (level.BoxOf(task.Tile).Layer(side), level.Terms);
        int axis = side / 2, cells = layer.Size.Volume, stride = layer.Stride, rowLength = level.Operator.RowLength(task.Tile, side);
        bool isDirichlet = Model.Sides[side].Type == BoundaryType.Dirichlet;
        double* data = Sample(task, layer, side, instant, out var fine);
        double* fluxes = ghost + ((terms.Traces - 1) * terms.FacetPoints * rowLength);
        double* carried = task.Temporary<double>(stride), directions = null;
        List<(int Lane, double Value)>? means = null;
        projections[axis].Apply(task, data, data, stride);
        var medium = new PointCoefficients(task, level, layer, facetGrids[side], side, instant);
        for (int point = 0; point < terms.FacetPoints; point++, data += stride, ghost += rowLength, fluxes += rowLength)
        {
            new Span<double>(data, cells).CopyTo(new Span<double>(isDirichlet ? ghost : fluxes, cells));
            if (!isDirichlet)
                continue;
            medium.MoveTo(point);
            medium.Convect(axis);
            medium.Diffuse();
            if (point == 0 && level.FineVelocity.Count > 0)
            {
                directions = level.BoundaryFlows.Directions(task, medium, side, instant.Time);
                means = level.BoundaryFlows.InflowMeans(medium, side, instant.Time, fine);
            }

            new Span<double>(data, cells).CopyTo(new Span<double>(carried, cells));
            for (int at = 0; at < means?.Count; at++)
                carried[means[at].Lane] = means[at].Value * facetMeans[point];
            double* drift = medium.Drift + (axis * stride), diffusion = medium.Diffusion + (axis * stride);
            for (int cell = 0; cell < cells; cell++)
            {
                double penalty = terms.Coupling == Coupling.None ? 0 : Model.Penalty * diffusion[cell];
                double inflow = side % 2 == 0 ? -drift[cell] : drift[cell], direction = directions == null ? 0 : directions[cell];
                inflow = direction == 0 ? double.MaxNative(inflow, 0) : direction < 0 ? inflow : 0;
                fluxes[cell] = (penalty * data[cell]) + (inflow * carried[cell]);
            }
        }
    }

    /// <summary>A side's data at its points. A flux is multiplied by the facet's area.</summary>
    /// <param name="fine">The cells on which the last formula is finer than the points.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double* Sample(TaskContext task, Box layer, int side, Instant instant, out IReadOnlyList<GaussPointValues> fine)
    {
        fine = [];
        var (grid, (type, data)) = (new CellGrid(task, Model.Mesh, layer, dataGrids[side]), Model.Sides[side]);
        double** given = stackalloc double*[data.Count];
        for (int i = 0; i < data.Count; i++)
        {
            given[i] = data[i].Sample(task, grid, instant.Time);
            fine = fineSides[side][i].Correct(task, layer, side, instant, given[i]);
        }

        if (type == BoundaryType.Dirichlet)
            return given[0];
        int d = Model.Dimension, stride = grid.Stride;
        double* metric = grid.NewMetric(task), normal = metric + ((1 + (side / 2 * d)) * stride);
        var (isVector, carries, outward) = (data.Count > 1, data.Count > d, side % 2 == 0 ? -1 : 1);
        for (int point = 0; point < grid.Counts.Volume; point++)
        {
            grid.Metric(point, metric);
            for (int cell = 0, at = point * stride; cell < stride; cell++, at++)
            {
                double sum = 0, flow = 0;
                for (int i = 0; i < d; i++)
                {
                    double component = outward * normal[(i * stride) + cell];
                    sum += component * (isVector ? given[i][at] : component);
                    flow += carries ? component * given[d + i][at] : 0;
                }

                given[0][at] = !isVector ? given[0][at] * Math.Sqrt(sum) : flow < 0 ? sum - (flow * given[2 * d][at]) : sum;
            }
        }

        return given[0];
    }
}
