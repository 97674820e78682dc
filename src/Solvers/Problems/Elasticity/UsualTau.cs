namespace TaskSolver.Solvers.Elasticity;

/// <summary>The stabilisation on a cell's sides, unless the user has chosen one: μ/L, or less where that would stiffen the body.</summary>
/// <remarks>
/// τ resists the part of a bending displacement that lies above the degree k. In a body of the thickness t, with cells of the length h,
/// its energy is about τh²ᵏ⁺²/(Et³L²ᵏ⁻²) of the true one. So the stress form lowers it in long cells, and where E is far below μ.
/// </remarks>
internal sealed class UsualTau
{
    /// <summary>With these factors, at degree 1 and for each degree above it, the usual τ stiffens a beam by about 1% at most.</summary>
    private const double BendingMargin = 4, MarginPerDegree = 160;

    /// <summary>L/h counts as at least this, since a lower τ would cost a stout body of few cells more accuracy than it gains.</summary>
    private const double LeastCells = 5;

    private readonly ElasticityModel model;

    public UsualTau(ElasticityModel model)
    {
        var extent = model.Skeleton.Mesh.Highest - model.Skeleton.Mesh.Lowest;
        double length = Math.Max(extent.X, Math.Max(extent.Y, extent.Z));
        this.model = model;
        (Unit, Thickness) = model.BalancesStress ? (length, ThicknessOf(model)) : (UnitOf(length), length);
    }

    /// <summary>L. A body has the same solution in metres and in millimetres.</summary>
    public double Unit { get; }

    /// <summary>In the stress form, twice the volume over the surface, which is a plate's thickness.</summary>
    public double Thickness { get; }

    public static double LongestEdge(in CellMap map)
    {
        var (a, b, c) = map.Jacobian(default).Transposed;
        double length = 0;
        foreach (var edge in (ReadOnlySpan<Point>)[a, b, c, a - b, b - c, c - a])
            length = Math.Max(length, edge.Length);
        return length;
    }

    public double At(in CellMap map, ElasticMaterial material)
    {
        if (!model.BalancesStress)
            return material.Mu / Unit;
        double length = LongestEdge(map);
        double bearable = BendingMargin * Math.Pow(MarginPerDegree, model.Degree - 1) * Math.Pow(Thickness / length, 3)
            * Math.Pow(Math.Max(LeastCells, Unit / length), (2 * model.Degree) - 1);
        return Math.Min(material.Mu, material.Young / 2) / Unit * Math.Min(1, bearable);
    }

    /// <summary>The power of 1000 that brings a length between 0.1 and 10. Between two such ranges it rises without a jump.</summary>
    private static double UnitOf(double length)
    {
        double decades = Math.Log10(length) + 1, steps = Math.Floor(decades / 3);
        return Math.Pow(1000, steps + Math.Max(0, decades - (3 * steps) - 2));
    }

    private static double ThicknessOf(ElasticityModel model)
    {
        var (skeleton, volume, surface) = (model.Skeleton, 0.0, 0.0);
        for (int cell = 0; cell < skeleton.CellCount; cell++)
        {
            var map = skeleton.MapOf(cell);
            volume += map.Volume(map.Jacobian(default));
            for (int side = 0; side < ReferenceTetrahedron.Sides; side++)
                surface += skeleton.Neighbour(cell, skeleton.FacetsOf(cell)[side]) < 0 ? map.Normal(side).Length : 0;
        }

        return 2 * volume / surface;
    }
}
