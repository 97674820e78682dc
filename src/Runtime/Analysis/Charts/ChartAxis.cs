namespace TaskSolver.Runtime.Analysis;

/// <summary>An axis that runs from its first tick to its last.</summary>
internal sealed record ChartAxis(string Title, IReadOnlyList<double> Ticks, bool IsLogarithmic)
{
    /// <summary>With a tick at each power of <paramref name="radix"/>, round the given positive values.</summary>
    public static ChartAxis Logarithmic(string title, int radix, IReadOnlyCollection<double> values)
    {
        const double Slack = 1e-9;
        int first = (int)Math.Floor(Math.Log(values.Min(), radix) + Slack), last = (int)Math.Ceiling(Math.Log(values.Max(), radix) - Slack);
        double lowest = Math.Pow(radix, first);
        return radix == 10 && last - first < 2
            ? new(title, [lowest, 2 * lowest, 5 * lowest, 10 * lowest], true)
            : new(title, [.. Enumerable.Range(first, Math.Max(2, last - first + 1)).Select(power => Math.Pow(radix, power))], true);
    }

    /// <summary>From zero, in four to ten round steps.</summary>
    public static ChartAxis Linear(string title, double most)
    {
        double step = Math.Pow(10, Math.Floor(Math.Log10(most)));
        step /= most / step < 2 ? 5 : most / step < 5 ? 2 : 1;
        return new(title, [.. Enumerable.Range(0, (int)Math.Ceiling(most / step) + 1).Select(tick => tick * step)], false);
    }

    /// <summary>With ticks at a dozen whole numbers or fewer, round the given range.</summary>
    public static ChartAxis Whole(string title, double least, double most)
    {
        int step = (int)((most - least) / 10) + 1, first = (int)Math.Floor(least / step), last = (int)Math.Ceiling(most / step);
        return new(title, [.. Enumerable.Range(first, Math.Max(2, last - first + 1)).Select(tick => (double)tick * step)], false);
    }

    public static string Label(double tick) => tick.ToString("#,0.#########", CultureInfo.InvariantCulture);

    /// <summary>From 0 at the first tick to 1 at the last.</summary>
    public double Position(double value) =>
        IsLogarithmic ? Math.Log(value / Ticks[0]) / Math.Log(Ticks[^1] / Ticks[0]) : (value - Ticks[0]) / (Ticks[^1] - Ticks[0]);
}
