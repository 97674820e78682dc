namespace TaskSolver.Cli.Comparing;

/// <summary>One member of each of the lists that <c>compare</c> crosses.</summary>
internal sealed record Configuration(NamedScheduler Scheduler, Placement Placement, int? Tile, int Workers, int Subdomains, double? Skew)
{
    private static readonly Axis[] Axes =
    [
        new("scheduler", it => Terminal.Printable(it.Scheduler.Name.ReplaceLineEndings(" "))),
        new("execution", it => it.Placement.ToString()),
        new("tile", it => it.Tile is { } cells ? $"{cells}" : CompareSettings.DefaultTile, IsNumber: true),
        new("workers", it => $"{it.Workers}", IsNumber: true),
        new("subdomains", it => $"{it.Subdomains}", IsNumber: true),
        new("skew", it => it.Skew is { } share ? Wording.Shortest(share) : CompareSettings.EvenSkew, IsNumber: true),
    ];

    /// <summary>The axes that it takes to tell the configurations apart: at least one.</summary>
    public static Axis[] Differing(IReadOnlyList<Configuration> all)
    {
        List<Axis> kept = [.. Axes];
        foreach (var axis in Axes.Reverse())
        {
            if (kept.Count > 1 && all.DistinctBy(it => it.NameBy(kept.Except([axis]))).Count() == all.Count)
                kept.Remove(axis);
        }

        return [.. kept];
    }

    /// <summary>The axes on which all configurations agree.</summary>
    public static IEnumerable<Axis> Shared(IEnumerable<Configuration> all) => Axes.Where(axis => all.DistinctBy(axis.TextOf).Count() == 1);

    public string NameBy(IEnumerable<Axis> axes) =>
        string.Join(", ", axes.Select(axis => axis.IsNumber ? $"{axis.Name} {axis.TextOf(this)}" : axis.TextOf(this)));

    public RuntimeOptions Apply(RuntimeOptions shared) =>
        shared with { Placement = Placement, Workers = Workers, Subdomains = Subdomains, Skew = Skew };

    public sealed record Axis(string Name, Func<Configuration, string> TextOf, bool IsNumber = false);
}
