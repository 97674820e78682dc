namespace TaskSolver.Solvers.Meshes;

/// <summary>K and K|∇u|² of a rough solution, in a cell that no jump cuts.</summary>
internal readonly record struct CellPower(double Conductivity, double Power);

/// <summary>Chooses the mean for a cell in which two very different materials meet at an angle to its sides.</summary>
/// <remarks>
/// The harmonic mean drops the good conductor's part of the cell, and the arithmetic mean the other's. The part that dissipates less is
/// dropped. Little is dissipated within a good conductor that an insulator surrounds, and within a hole in a good conductor.
/// </remarks>
internal static class InterfaceMean
{
    /// <param name="values">From the poor conductor's K to the good one's.</param>
    /// <param name="nearby">If it is empty, or nothing flows there, the smaller part is dropped.</param>
    public static CellMean Choose(double arithmetic, Bounds values, IEnumerable<CellPower> nearby)
    {
        double limit = HarmonicShare(Math.Sqrt(values.Min) * Math.Sqrt(values.Max), nearby) ?? 0.5;
        return limit == 1 || (arithmetic - values.Min) / values.Width < limit ? CellMean.Harmonic : CellMean.Arithmetic;
    }

    /// <summary>The good conductor's share of a cell below which the harmonic mean is better. Null if nothing flows nearby.</summary>
    /// <param name="middle">A K between those of the two materials.</param>
    public static double? HarmonicShare(double middle, IEnumerable<CellPower> nearby)
    {
        (double Power, int Cells) poor = default, good = default;
        foreach (var (conductivity, power) in nearby)
        {
            ref var material = ref conductivity > middle ? ref good : ref poor;
            material = (material.Power + power, material.Cells + 1);
        }

        // A material that fills no cell nearby is a skin, which only its own mean keeps.
        if ((poor.Cells == 0) != (good.Cells == 0))
            return poor.Cells == 0 ? 1 : 0;
        double share = poor.Power / poor.Cells / ((poor.Power / poor.Cells) + (good.Power / good.Cells));
        return double.IsFinite(share) ? share : null;
    }
}
