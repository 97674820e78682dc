using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Integration;

/// <summary>The mean that stands for a coefficient in every <see cref="CutCell"/>.</summary>
internal enum CellMean { Harmonic, Arithmetic }

/// <summary>A cheap solution, as far as it is compared.</summary>
/// <param name="Values">Samples of it that are spread over the domain, such as the cells' means.</param>
/// <param name="Flows">Those through the parts of the boundary. It may be empty.</param>
internal sealed record RoughAnswer(double[] Values, double[] Flows);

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
    public static void Verify(Datum coefficient, double spread, string place, Func<CellMean, RoughAnswer> solve, string remedy)
    {
        if (spread * (1 - MostDifference) <= 1)
            return;
        RoughAnswer low = solve(CellMean.Harmonic), high = solve(CellMean.Arithmetic);
        double flows = Share(low.Flows.Zip(high.Flows, (a, b) => Math.Abs(a - b)).Sum(), Math.Max(Total(low.Flows), Total(high.Flows)));
        double values = Share(Deviation([.. low.Values.Zip(high.Values, (a, b) => a - b)], fromMean: false),
            Math.Max(Math.Max(Deviation(low.Values, fromMean: true), Deviation(high.Values, fromMean: true)), Floor(low.Values)));
        if (flows <= MostDifference && values <= MostDifference)
            return;
        double percent = Math.Round(100 * Math.Min(1, Math.Max(flows, values)));
        throw coefficient.Refusal($"jumps within the cell at {place}, and the cells do not resolve it: the "
            + $"{(flows > values ? "flow" : "solution")} is uncertain by {percent}%. {remedy.TrimEnd('.')}");

        static double Total(double[] flows) => flows.Sum(Math.Abs);

        static double Share(double part, double whole) => part == 0 ? 0 : part / whole;

        // A solution that is constant has only the iteration's errors to show.
        static double Floor(double[] values) => 1e-5 * Deviation(values, fromMean: false);
    }

    private static double Deviation(double[] values, bool fromMean)
    {
        double mean = fromMean ? values.Average() : 0;
        return Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
    }
}
