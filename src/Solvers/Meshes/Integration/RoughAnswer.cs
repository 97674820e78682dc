namespace TaskSolver.Solvers.Meshes;

/// <summary>A cheap solution, as far as it is compared.</summary>
/// <param name="Values">Samples of it that are spread over the domain, such as the cells' means.</param>
/// <param name="Flows">Those through the parts of the boundary. It may be empty.</param>
/// <param name="Passing">The flow through the domain, if known. It does not show in a part through which it both enters and leaves.</param>
internal sealed record RoughAnswer(double[] Values, double[] Flows, double Passing = 0)
{
    private double FlowSize => Math.Max(Passing, Flows.Sum(Math.Abs));

    /// <summary>A solution that is constant has only the iteration's errors to show, so those do not count.</summary>
    private double ValueSize => Math.Max(Deviation(Values, Values.Average()), 1e-5 * Deviation(Values, 0));

    /// <summary>The share of the larger answer by which the two differ, and in a word what differs most.</summary>
    public (double Share, string What) DifferenceFrom(RoughAnswer other)
    {
        double flows = FlowDifferenceFrom(other);
        double values = Share(Deviation([.. Values.Zip(other.Values, (a, b) => a - b)], 0), Math.Max(ValueSize, other.ValueSize));
        return (Math.Max(flows, values), flows > values ? "flow" : "solution");
    }

    /// <summary>The share of the larger flow by which the two differ.</summary>
    public double FlowDifferenceFrom(RoughAnswer other) =>
        Share(Flows.Zip(other.Flows, (a, b) => Math.Abs(a - b)).Sum(), Math.Max(FlowSize, other.FlowSize));

    private static double Share(double part, double whole) => part == 0 ? 0 : part / whole;

    private static double Deviation(double[] values, double from) => Math.Sqrt(values.Average(value => (value - from) * (value - from)));
}
