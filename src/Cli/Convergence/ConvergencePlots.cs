namespace TaskSolver.Cli.Convergence;

/// <summary>The time-accuracy-size plots of a convergence study, with a line for each degree.</summary>
internal static class ConvergencePlots
{
    private static readonly Quantity
        Size = new("Unknowns", run => run.Dofs, IsLogarithmic: true),
        Time = new("Seconds of set-up and solve", run => run.Seconds, IsLogarithmic: true),
        Rate = new("Thousands of unknowns a second", run => run.Rate / 1000, IsLogarithmic: true),
        Accuracy = new("Digits of accuracy, −log₁₀(L2 error)", run => run.DigitsOfAccuracy, IsLogarithmic: false),
        Efficacy = new("Digits of efficacy, −log₁₀(L2 error × seconds)", run => run.DigitsOfEfficacy, IsLogarithmic: false);

    public static void Write(string path, List<ConvergenceRun> runs)
    {
        var shown = runs.FindAll(run => run.Dofs > 0 && double.IsFinite(run.DigitsOfEfficacy));
        if (shown.Count == 0)
            throw new InputException("no error has a logarithm, since each is zero or not finite.");
        Chart.Write(path, 2,
            Plot("Mesh convergence", Size, Accuracy, shown), Plot("Static scaling", Time, Rate, shown),
            Plot("Efficacy by size", Size, Efficacy, shown), Plot("Efficacy by time", Time, Efficacy, shown));
    }

    private static Chart Plot(string title, Quantity x, Quantity y, List<ConvergenceRun> runs)
    {
        var chart = new Chart(title, x.Axis(runs), y.Axis(runs));
        chart.Lines.AddRange(runs.GroupBy(run => run.Degree).Select((line, at) =>
            new Chart.Series($"Degree {line.Key}", at, [.. line.Select(run => (x.Of(run), y.Of(run)))])));
        return chart;
    }

    private sealed record Quantity(string Title, Func<ConvergenceRun, double> Of, bool IsLogarithmic)
    {
        public ChartAxis Axis(List<ConvergenceRun> runs) =>
            IsLogarithmic ? ChartAxis.Logarithmic(Title, 10, [.. runs.Select(Of)]) : ChartAxis.Whole(Title, runs.Min(Of), runs.Max(Of));
    }
}
