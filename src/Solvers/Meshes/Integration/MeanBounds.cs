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

    /// <param name="coefficient">The one that is cut.</param>
    /// <param name="spread">The largest <see cref="CutCell.Spread"/>.</param>
    /// <param name="place">Of that cell, in words.</param>
    /// <param name="solve">Solves the problem cheaply with one mean. It is not called if the means are close.</param>
    /// <param name="remedy">A sentence on how to get cells that follow the jumps.</param>
    /// <exception cref="InputException">The two answers are far apart.</exception>
    public static void Verify(ProblemFormula coefficient, double spread, string place, Func<CellMean, RoughAnswer> solve, string remedy)
    {
        if (spread * (1 - MostDifference) <= 1)
            return;
        var difference = solve(CellMean.Harmonic).DifferenceFrom(solve(CellMean.Arithmetic));
        if (!(difference.Share <= MostDifference))
            throw Refusal(coefficient, place, difference, remedy);
    }

    /// <summary>For two answers that are too far apart.</summary>
    public static InputException Refusal(ProblemFormula coefficient, string place, (double Share, string What) difference, string remedy) =>
        coefficient.Refusal($"jumps within the cell at {place}, and the cells do not resolve it: the {difference.What} is uncertain by "
            + $"{Math.Round(100 * Math.Min(1, difference.Share))}%. {remedy.TrimEnd('.')}");
}
