namespace TaskSolver.Runtime;

/// <summary>The built-in schedulers, by name.</summary>
public static class Schedulers
{
    private static readonly OrderedDictionary<string, Func<int, IScheduler>> Factories = new(StringComparer.OrdinalIgnoreCase)
    {
        ["serial"] = _ => new SerialScheduler(),
        ["fork-join"] = _ => new ForkJoinScheduler(),
        ["dataflow"] = _ => new DataflowScheduler(),
        ["work-stealing"] = _ => new WorkStealingScheduler(),
        ["critical-path"] = _ => new CriticalPathScheduler(),
        ["heft"] = _ => new HeftScheduler(),
        ["planned"] = _ => new PlannedScheduler(),
        ["owner"] = _ => new OwnerScheduler(),
        ["random"] = seed => new RandomScheduler(seed),
    };

    /// <summary>The names that <see cref="Create"/> takes.</summary>
    public static IReadOnlyList<string> Names { get; } = [.. Factories.Keys];

    /// <summary>A new scheduler, to serve one runtime.</summary>
    /// <param name="seed">For a scheduler that makes random choices.</param>
    /// <exception cref="InputException">No scheduler has that name.</exception>
    public static IScheduler Create(string name, int seed = 0) =>
        Factories.TryGetValue(name, out var create)
            ? create(seed)
            : throw new InputException(Spelling.Unknown("scheduler", name, Names)) { Key = "scheduler" };
}
