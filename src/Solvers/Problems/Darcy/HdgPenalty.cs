namespace TaskSolver.Solvers.Darcy;

/// <summary>Lowers HDG's default τ in cells that do not follow the axes of an anisotropic K.</summary>
/// <remarks>
/// There every side's n·Kn is near the largest eigenvalue. Penalties of that size swamp a flow along the weakest axis, with an error
/// that grows as the ratio of the eigenvalues. Penalties as small as the least eigenvalue spoil the pressure of a flow along the
/// strongest axis by as much. Their geometric mean lets both errors grow only as the root of the ratio.
/// </remarks>
internal static class HdgPenalty
{
    /// <summary>Makes the two errors about equal at degree 2. It also leaves τ as it is up to a ratio of about 50.</summary>
    private const double Weight = 5;

    /// <summary>The factor of n·Kn on a side. The side that conducts most keeps it whole, which fixes the cell's own pressure.</summary>
    public static double Factor(in CellMap map, int side, in Tensor permeability)
    {
        var (ratio, strongest) = Misalignment(map, permeability);
        return side == strongest ? 1 : Math.Min(1, Weight / Math.Sqrt(ratio));
    }

    /// <summary>The least n·Kn of the sides over the harmonic mean of K's eigenvalues, and the side that conducts most.</summary>
    public static (double Ratio, int Strongest) Misalignment(in CellMap map, in Tensor permeability)
    {
        var k = permeability.Normalised;
        double harmonicMean = map.Shape.Dimension / k.Inverse.TraceIn(map.Shape.Dimension);
        (double least, double most, int strongest) = (double.PositiveInfinity, 0, 0);
        for (int other = 0; other < map.Shape.Sides.Length; other++)
        {
            var normal = map.Normal(other);
            double conductance = normal.Dot(k * normal);
            least = Math.Min(least, conductance / normal.Dot(normal));
            (most, strongest) = conductance > most ? (conductance, other) : (most, strongest);
        }

        return (least / harmonicMean, strongest);
    }
}
