namespace TaskSolver.Solvers.Elasticity;

/// <summary>Projects the data of the cells' sides onto the traces, less the <see cref="RemovedMotions"/>.</summary>
/// <remarks>
/// One task uses it at a time. A result has the three components of each function's coefficient, and lasts until the next call.
/// It is empty for no data.
/// </remarks>
internal sealed class BoundarySampler(ElasticityDiscretisation discretisation)
{
    private static readonly Point[] Corners = Array.ConvertAll(CellShape.Tetrahedron.Corners, corner => Point.Of(corner));

    private readonly ElasticityModel model = discretisation.Model;
    private readonly ReferenceTetrahedron reference = discretisation.Reference;
    private readonly RemovedMotions motions = discretisation.Motions;
    private readonly MeshDetail? detail = discretisation.NewDetail(discretisation.SidePoints);
    private readonly PointBatch points = new(3, Math.Max(Corners.Length, discretisation.Reference.SidePlaces[0].Length));
    private readonly double[] samples = new double[discretisation.Reference.SidePlaces[0].Length];
    private readonly double[] coefficients = new double[discretisation.FacetSize];

    /// <summary>The part of a side's trace that is known: all of it on a support, and on a joint the difference of two motions.</summary>
    public ReadOnlySpan<double> GivenTrace(int cell, int side)
    {
        int facet = model.Skeleton.FacetsOf(cell)[side];
        if (model.ConditionAt(facet) is { } condition)
            return condition.IsDirichlet ? Project(model.Skeleton.MapOf(cell), side, motions.Remainder(cell, condition)) : [];
        var (own, shared) = (motions.Of(cell), motions.OfFacet(cell, facet));
        if (own == shared)
            return [];
        Start(model.Skeleton.MapOf(cell), side);
        for (int axis = 0; axis < 3; axis++)
        {
            for (int point = 0; point < samples.Length; point++)
                samples[point] = own.Remainder(shared, points[point])[axis];
            AddSamples(Unit(axis));
        }

        return coefficients;
    }

    /// <summary>What a Neumann boundary prescribes.</summary>
    public ReadOnlySpan<double> Traction(int cell, int side)
    {
        if (model.ConditionAt(model.Skeleton.FacetsOf(cell)[side]) is not { IsDirichlet: false } condition)
            return [];
        var (map, material) = (model.Skeleton.MapOf(cell), model.MaterialOf(cell));
        var normal = map.Normal(side).Unit;
        if (condition.Data is { } data)
            Project(map, side, data);
        else
            ProjectExactTraction(map, side, normal, material);
        if (condition.Pressure is { } pressure)
            Add(map, side, pressure, -1 * normal);

        // Unlike the stress, the gradient operator feels a rotation.
        for (int axis = 0; axis < 3 && model.BoundaryOperator == BoundaryOperator.Gradient; axis++)
            coefficients[axis] -= material.Mu * motions.Of(cell).Spin.Cross(normal)[axis];
        return coefficients;
    }

    private static Point Unit(int axis) => Tensor.Identity[axis];

    private void Start(in CellMap map, int side)
    {
        coefficients.AsSpan().Clear();
        points.Clear();
        points.Add(map, reference.SidePlaces[side]);
    }

    private double[] Project(in CellMap map, int side, ProblemFormula[] vector)
    {
        Start(map, side);
        for (int axis = 0; axis < 3; axis++)
            Add(map, side, vector[axis], Unit(axis));
        return coefficients;
    }

    /// <summary>The traction is linear in the gradient, so each of its entries adds a part.</summary>
    private void ProjectExactTraction(in CellMap map, int side, Point normal, ElasticMaterial material)
    {
        // The gradient may jump at the side, so it is taken on a cell that is smaller by rounding.
        points.Clear();
        points.AddInside(map, Corners);
        var inner = new CellMap(map.Shape, [0, 1, 2, 3], [points[0], points[1], points[2], points[3]]);
        Start(inner, side);
        for (int entry = 0; entry < 9; entry++)
        {
            var (i, j) = Math.DivRem(entry, 3);
            var part = (material.Mu * normal[j] * Unit(i)) + ((i == j ? material.Resistance : 0) * normal);
            if (model.BoundaryOperator == BoundaryOperator.Stress)
                part += material.Mu * ((normal[i] * Unit(j)) - ((i == j ? 1 : 0) * normal));
            Add(inner, side, model.Gradient[entry], part);
        }
    }

    private void Add(in CellMap map, int side, ProblemFormula input, Point direction)
    {
        if (input.IsZero)
            return;
        points.Evaluate(input).CopyTo(samples);
        detail?.CorrectSide(input, map, side, samples);
        AddSamples(direction);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSamples(Point direction)
    {
        for (int function = 0; function < reference.TraceSize; function++)
        {
            double moment = 0;
            for (int point = 0; point < samples.Length; point++)
                moment += reference.TraceTesting[function, point] * samples[point];
            for (int axis = 0; axis < 3; axis++)
                coefficients[(3 * function) + axis] += moment * direction[axis];
        }
    }
}
