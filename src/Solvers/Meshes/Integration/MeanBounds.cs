namespace TaskSolver.Solvers.Meshes;

/// <summary>The mean that stands for a coefficient in every <see cref="CutCell"/>.</summary>
internal enum CellMean { Harmonic, Arithmetic }

/// <summary>Refuses cells that leave the answer open.</summary>
/// <remarks>
/// With the harmonic mean in every cut cell the domain conducts too little, and with the arithmetic mean too much. Round an inclusion
/// that only moves the interface by a cell. A barrier or a fracture within cells is there with one mean and gone with the other.
/// </remarks>
internal static class MeanBounds
{
    /// <summary>The share of the larger answer by which the two may differ.</summary>
    public const double MostDifference = 1.0 / 3;

    /// <summary>How far the answers with the two means lie apart, as <see cref="RoughAnswer.DifferenceFrom"/> tells it.</summary>
    /// <param name="spread">The largest <see cref="CutCell.Spread"/>.</param>
    /// <param name="solve">Solves the problem cheaply with one mean. It is not called if the means are close.</param>
    public static (double Share, string What) Difference(double spread, Func<CellMean, RoughAnswer> solve) =>
        spread * (1 - MostDifference) <= 1 ? (0, "") : solve(CellMean.Harmonic).DifferenceFrom(solve(CellMean.Arithmetic));

    /// <summary>For two answers that are too far apart.</summary>
    /// <param name="coefficient">The one that is cut.</param>
    /// <param name="place">Of the cell that is most in doubt, in words.</param>
    /// <param name="remedy">A sentence on how to get cells that follow the jumps.</param>
    public static InputException Refusal(ProblemFormula coefficient, string place, (double Share, string What) difference, string remedy) =>
        coefficient.Refusal($"jumps within the cell at {place}, and the cells do not resolve it: the {difference.What} is uncertain by "
            + $"{Math.Round(100 * Math.Min(1, difference.Share))}%. {remedy.TrimEnd('.')}");
}
