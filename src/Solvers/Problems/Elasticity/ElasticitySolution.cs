using static TaskSolver.Solvers.Elasticity.RecoveringSolver;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>The cells' displacements, gradients and pressures, recovered from the traces, and what users ask of them.</summary>
/// <remarks>The traces and the gradients lack the <see cref="RemovedMotions"/>, so that no rotation takes digits from the strain.</remarks>
internal sealed unsafe class ElasticitySolution : IRecoveredSolution
{
    private readonly ElasticityModel model;
    private readonly RemovedMotions motions;

    /// <param name="solution">Of the mixed system, if there is one.</param>
    public ElasticitySolution(
        Workspace workspace, ElasticityDiscretisation discretisation, MeanPressures? mixed, Field<double> solution,
        CancellationToken cancellation)
    {
        (model, motions, Traces) = (discretisation.Model, discretisation.Motions, solution);
        if (mixed is not null)
            Traces = mixed.Part(solution, cancellation);
        int meanPressure = Header + (Pressure * discretisation.Reference.Richer.Size);
        var program = new RecoveringSolver(discretisation);
        Cells = new CellSolution(workspace, discretisation.Space, model.Degree, Header, Fields)
            .Recover(_ => program, new CellTraces(discretisation.Space, discretisation.FacetSize, Traces), [], cancellation, cells =>
            {
                mixed?.AddTo(cells, meanPressure, cancellation);
                motions.AddTo(workspace, cells, cancellation);
            });
        Outer = new OuterForces(model, Cells, meanPressure);
    }

    public Field<double> Traces { get; }

    public CellSolution Cells { get; }

    public OuterForces Outer { get; }

    /// <summary>What the output has at each point. Tensors have VTK's six components: xx, yy, zz, xy, yz and xz.</summary>
    private (string Name, int Components, int First, int Count, SolutionGrid.NodeValue Value)[] Quantities =>
    [
        ("displacement", 3, Displacement, 3, (_, fields, values) => fields.CopyTo(values)),
        ("postprocessed_displacement", 3, Postprocessed, 3, (_, fields, values) => fields.CopyTo(values)),
        ("strain", 6, Gradient, 9, (_, fields, values) => WriteSymmetricPart(TensorOf(fields), values)),
        ("stress", 6, Gradient, Fields - Gradient, (cell, fields, values) => WriteSymmetricPart(Stress(cell, fields), values)),
        ("von_mises", 1, Gradient, Fields - Gradient, (cell, fields, values) => values[0] = VonMises(Stress(cell, fields))),
    ];

    /// <summary>What it has for each cell.</summary>
    private (string Name, Func<int, double> Value)[] Constants =>
        [("mu", cell => model.MaterialOf(cell).Mu), ("lambda", cell => model.MaterialOf(cell).Lambda)];

    /// <summary>σ in a cell, from the fields that start with the gradient.</summary>
    public Tensor Stress(int cell, ReadOnlySpan<double> fields) =>
        model.MaterialOf(cell).Stress(TensorOf(fields), fields[Pressure - Gradient]);

    public IEnumerable<(string Name, Point Mean)> BoundaryMeans(CancellationToken cancellation) =>
        Cells.SumOverBoundaries("boundary means", 4, (sums, cell, side, kept) =>
        {
            double area = model.Skeleton.MapOf(cell).Normal(side).Length;
            for (int axis = 0; axis < 3; axis++)
                sums[axis] += area * kept[(3 * side) + axis];
            sums[3] += area;
        }, cancellation).Select(group => (group.Name, 1 / group.Sums[3] * Point.Of(group.Sums)));

    public ElasticityErrors Errors(CancellationToken cancellation)
    {
        double[] squares = SquaredErrors(Quadrature.Gauss(CellShape.Tetrahedron, model.Degree + 4), cancellation);
        return new ElasticityErrors(Norm(Displacement, 3), Norm(Postprocessed, 3), Norm(Gradient, 9), Norm(Pressure, 1));

        double Norm(int first, int count) => Math.Sqrt(squares.Skip(first).Take(count).Sum());
    }

    /// <summary>One for each field.</summary>
    public double[] SquaredErrors(Quadrature rule, CancellationToken cancellation)
    {
        var places = Array.ConvertAll(rule.Points, point => Point.Of(point));
        double[] table = [.. Tables.Transposed(Cells.Bases[CellShape.Tetrahedron].Values(rule.Points)).Cast<double>()];
        return Cells.Sum("errors", Fields, () =>
        {
            var (batch, errors) = (new PointBatch(3, rule.Count), new double[Fields * rule.Count]);
            return (sums, cell, kept) =>
            {
                var map = model.Skeleton.MapOf(cell);
                batch.Clear();
                batch.Add(map, places);
                Subtract(errors, batch, cell, kept[Header..], table);
                AddSquares(sums, errors, rule.Weights, map.Volume(map.Jacobian(default)));
            };
        }, cancellation);
    }

    public VtuGrid Grid()
    {
        var grid = new SolutionGrid(Cells);
        return grid.With(
        [
            .. Quantities.Select(each => grid.AtNodes(each.Name, each.Components, each.First, each.Count, each.Value)),
            .. Constants.Select(each => grid.AtCells(each.Name, each.Value)),
        ]);
    }

    public List<(string Name, double[] Values)> Probe(Point point)
    {
        var (cell, fields) = Cells.At(point);
        List<(string Name, double[] Values)> found = [];
        foreach (var (name, components, first, count, value) in Quantities)
        {
            found.Add((name, new double[components]));
            value(cell, fields.AsSpan(first, count), found[^1].Values);
        }

        return [.. found, .. Constants.Select(each => (each.Name, new[] { each.Value(cell) }))];
    }

    public void Dispose() => Cells.Dispose();

    private static Tensor TensorOf(ReadOnlySpan<double> rows) => new(Point.Of(rows), Point.Of(rows[3..]), Point.Of(rows[6..]));

    private static void WriteSymmetricPart(in Tensor tensor, Span<double> values)
    {
        var part = 0.5 * (tensor + tensor.Transposed);
        (values[0], values[1], values[2], values[3], values[4], values[5]) = (part.X.X, part.Y.Y, part.Z.Z, part.X.Y, part.Y.Z, part.X.Z);
    }

    private static double VonMises(in Tensor stress)
    {
        var deviator = stress + (-stress.Trace / 3 * Tensor.Diagonal(1, 1, 1));
        return Math.Sqrt(1.5 * (deviator * deviator).Trace);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddSquares(Span<double> sums, double[] errors, double[] weights, double volume)
    {
        for (int field = 0, at = 0; field < Fields; field++)
        {
            double sum = 0;
            for (int point = 0; point < weights.Length; point++, at++)
                sum += weights[point] * errors[at] * errors[at];
            sums[field] += volume * sum;
        }
    }

    /// <summary>Writes each field's exact values less the computed ones, with a column for each field.</summary>
    /// <param name="table">The basis at the batch's points, by columns.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(double[] errors, PointBatch batch, int cell, ReadOnlySpan<double> fields, double[] table)
    {
        var (count, material, rotation) = (batch.Count, model.MaterialOf(cell), motions.Of(cell).Gradient);
        for (int axis = 0; axis < 3; axis++)
            batch.Evaluate(model.Exact![axis]).CopyTo(errors.AsSpan((Displacement + axis) * count));
        errors.AsSpan(Displacement * count, 3 * count).CopyTo(errors.AsSpan(Postprocessed * count));
        for (int entry = 0; entry < 9; entry++)
        {
            var exact = batch.Evaluate(model.Gradient[entry]);
            double removed = rotation[entry / 3][entry % 3];
            for (int point = 0; point < count; point++)
                errors[((Gradient + entry) * count) + point] = exact[point] - removed;
        }

        for (int point = 0, xx = Gradient * count; point < count; point++, xx++)
            errors[(Pressure * count) + point] = -material.Resistance * (errors[xx] + errors[xx + (4 * count)] + errors[xx + (8 * count)]);
        fixed (double* target = errors, basis = table, coefficients = fields)
            SmallMatrices.AddProduct(target, -1, basis, coefficients, count, table.Length / count, Fields);
    }
}
