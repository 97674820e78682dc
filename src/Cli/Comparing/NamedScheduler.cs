namespace TaskSolver.Cli.Comparing;

/// <summary>A scheduler in a comparison, under a name that no other there has.</summary>
internal sealed record NamedScheduler(string Name, Func<int, IScheduler> Create, int MaxWorkers)
{
    public static IReadOnlyList<NamedScheduler> BuiltIn { get; } = [.. Schedulers.Names.Select(name => Of(SchedulerChoice.BuiltIn(name)))];

    public static NamedScheduler Default { get; } = BuiltIn.Single(scheduler => scheduler.Name == "dataflow");

    /// <summary>Reads a list. Schedulers that call themselves the same, as two builds of one do, go by what the user wrote.</summary>
    public static IReadOnlyList<NamedScheduler> Read(IEnumerable<OptionValue> items)
    {
        var named = items.SelectMany(item => item.Text().Equals("all", StringComparison.OrdinalIgnoreCase)
                ? Schedulers.Names.Select(item.WithText)
                : [item])
            .Select(item => (Text: item.Text(), Scheduler: Of(SchedulerChoice.Read(item))))
            .DistinctBy(item => item.Text, StringComparer.OrdinalIgnoreCase)
            .ToList();
        return [.. named.Select(item => named.Count(other => other.Scheduler.Name == item.Scheduler.Name) > 1
            ? item.Scheduler with { Name = item.Text }
            : item.Scheduler)];
    }

    private static NamedScheduler Of(Func<int, IScheduler> create)
    {
        var sample = create(0);
        return new NamedScheduler(sample.Name, create, sample.MaxWorkers);
    }
}
