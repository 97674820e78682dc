namespace TaskSolver.Solvers.Darcy;

/// <summary>The cells' pressures and velocities, recovered from the traces, and what users ask of them.</summary>
internal sealed class DarcySolution(Workspace owner, DarcyDiscretisation discretisation, CellTraces traces, CancellationToken cancellation)
    : IRecoveredSolution
{
    public DarcyModel Model { get; } = discretisation.Model;

    public CellSolution Cells { get; } = new CellSolution(owner, discretisation.Space, discretisation.Model.Degree, Skeleton.MostSides,
            Postprocessing.Velocity + discretisation.Model.Dimension)
        .Recover(discretisation.Programs(recovers: true), traces, [Postprocessing.Pressure, Postprocessing.Postprocessed], cancellation);

    private Skeleton Skeleton => Model.Skeleton;

    public OrderedDictionary<string, double> BoundaryFlows(CancellationToken cancellation) =>
        new(Cells.SumOverBoundaries("boundary flows", 1, (sums, _, side, kept) => sums[0] += kept[side], cancellation)
            .Select(group => KeyValuePair.Create(group.Name, group.Sums[0])));

    /// <summary>The flows out must add up to the source, and no group of walls may pass any.</summary>
    public Balance Balance(CancellationToken cancellation)
    {
        const int Net = 0, Gross = 1;
        double[] source = Cells.Sum("sources", 2, () => (sums, cell, kept) =>
        {
            // Each cell conserves mass, so its flows give its source.
            double flow = 0;
            foreach (double part in Model.MaterialOf(cell).Source is { IsZero: true } ? [] : kept[..Skeleton.SidesOf(cell)])
                flow += part;
            (sums[Net], sums[Gross]) = (sums[Net] + flow, sums[Gross] + Math.Abs(flow));
        }, cancellation);
        double[] outflow = Cells.Sum("outflow", 2, () => (sums, cell, kept) =>
        {
            for (int side = 0; side < Skeleton.SidesOf(cell); side++)
            {
                if (Skeleton.CellsOf(Skeleton.FacetsOf(cell)[side]).Second < 0)
                    (sums[Net], sums[Gross]) = (sums[Net] + kept[side], sums[Gross] + Math.Abs(kept[side]));
            }
        }, cancellation);
        double leak = Cells.SumOverBoundaries("flows through walls", 1, (sums, cell, side, kept) =>
                sums[0] += Model.ConditionAt(Skeleton.FacetsOf(cell)[side]) is { IsDirichlet: false, Data.IsZero: true } ? kept[side] : 0,
            cancellation).Sum(group => Math.Abs(group.Sums[0]));
        return new Balance("flows", Math.Max(leak, Math.Abs(outflow[Net] - source[Net])), outflow[Gross] + source[Gross]);
    }

    /// <summary>The boundary's flows, and the pressure at the cells' centres as means over runs of cells along the curve.</summary>
    public RoughAnswer Rough(CancellationToken cancellation)
    {
        const int MostRuns = 1024;
        var centres = BasesAtCentres();
        int length = ((Skeleton.CellCount - 1) / MostRuns) + 1, runs = ((Skeleton.CellCount - 1) / length) + 1;
        double[] sums = Cells.Sum("pressures", 2 * runs, () => (sums, cell, kept) =>
        {
            var map = Skeleton.MapOf(cell);
            double volume = map.Volume(map.Jacobian(map.ReferenceCentre));
            sums[cell / length] += volume * Cells.Evaluate(kept, Postprocessing.Pressure, centres[map.Shape], 0);
            sums[runs + (cell / length)] += volume;
        }, cancellation);
        return new RoughAnswer([.. sums[..runs].Zip(sums[runs..], (sum, volume) => sum / volume)], [.. BoundaryFlows(cancellation).Values],
            Balance(cancellation).Total / 2);
    }

    /// <summary>At the cells' centres, with the mean of K's diagonal.</summary>
    public CellPower[] Powers(CancellationToken cancellation)
    {
        var centres = BasesAtCentres();
        return Cells.Gather("dissipation", (cell, kept) =>
        {
            var (map, velocity) = (Skeleton.MapOf(cell), new double[3]);
            for (int axis = 0; axis < Model.Dimension; axis++)
                velocity[axis] = Cells.Evaluate(kept, Postprocessing.Velocity + axis, centres[map.Shape], 0);
            var (k, flow) = (Model.MaterialOf(cell).Permeability.At(cell, map.Centre), Point.Of(velocity));
            return new CellPower(k.TraceIn(Model.Dimension) / Model.Dimension, flow.Dot(k.Normalised.Inverse * flow) / k.X.X);
        }, cancellation);
    }

    public VtuGrid Grid()
    {
        var grid = new SolutionGrid(Cells);
        return grid.With(
            grid.Scalar("pressure", Postprocessing.Pressure),
            grid.Vector("velocity", Postprocessing.Velocity),
            grid.Scalar("postprocessed_pressure", Postprocessing.Postprocessed),
            grid.AtCells("diffusion", cell =>
                Model.MaterialOf(cell).Permeability.At(cell, Skeleton.MapOf(cell).Centre).TraceIn(Model.Dimension) / Model.Dimension));
    }

    /// <param name="points">The Gauss points along each axis.</param>
    public DarcyErrors Errors(int points, CancellationToken cancellation)
    {
        var rules = Cells.Bases.ToDictionary(basis => basis.Key, basis =>
        {
            var rule = Quadrature.Gauss(basis.Key, points);
            return new Samples(rule.Weights, ReferenceCell.PlacesOf(rule.Points), basis.Value.Values(rule.Points));
        });
        double[] squares = Cells.Sum("errors", 3, () =>
        {
            int most = rules.Values.Max(rule => rule.Places.Length);
            var (batch, tensors, slopes) = (new PointBatch(Model.Dimension, most), new Tensor[most], new double[3 * most]);
            return (sums, cell, kept) => AddErrors(sums, cell, kept, rules[Skeleton.ShapeOf(cell)], batch, tensors, slopes);
        }, cancellation);
        return new DarcyErrors(Math.Sqrt(squares[0]), Math.Sqrt(squares[1]), Math.Sqrt(squares[2]));
    }

    public List<(string Name, double[] Values)> Probe(Point point)
    {
        double[] fields = Cells.At(point).Values;
        var (x, y, z) = Point.Of(fields.AsSpan(Postprocessing.Velocity));
        return [("pressure", [fields[Postprocessing.Pressure]]), ("velocity", [x, y, z]),
            ("postprocessed_pressure", [fields[Postprocessing.Postprocessed]])];
    }

    public void Dispose() => Cells.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Dictionary<CellShape, double[,]> BasesAtCentres() => Cells.Bases.ToDictionary(basis => basis.Key, basis => basis.Value.Values(
        [[.. Enumerable.Range(0, Model.Dimension).Select(axis => basis.Key.Corners.Average(corner => corner[axis]))]]));

    private void AddErrors(Span<double> sums, int cell, ReadOnlySpan<double> own, Samples rule, PointBatch batch, Tensor[] tensors,
        double[] slopes)
    {
        var map = Skeleton.MapOf(cell);
        batch.Clear();
        batch.Add(map, rule.Places);
        Model.MaterialOf(cell).Permeability.Sample(batch, [cell], tensors);
        for (int axis = 0; axis < Model.Dimension; axis++)
        {
            var values = batch.Evaluate(Model.Gradient[axis]);
            for (int point = 0; point < values.Length; point++)
                slopes[(3 * point) + axis] = values[point];
        }

        var exact = batch.Evaluate(Model.Exact!);
        for (int point = 0; point < exact.Length; point++)
        {
            double weight = rule.Weights[point] * map.Volume(map.Jacobian(rule.Places[point]));
            var gradient = tensors[point] * Point.Of(slopes.AsSpan(3 * point, 3));
            for (int field = 0; field < Postprocessing.Velocity + Model.Dimension; field++)
            {
                double error = Cells.Evaluate(own, field, rule.Values, point)
                    + (field < Postprocessing.Velocity ? -exact[point] : gradient[field - Postprocessing.Velocity]);
                sums[Math.Min(field, Postprocessing.Velocity)] += weight * error * error;
            }
        }
    }

    private sealed record Samples(double[] Weights, Point[] Places, double[,] Values);
}
