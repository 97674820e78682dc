namespace TaskSolver.Runtime;

/// <summary>The built-in schedulers, by name.</summary>
public static class Schedulers
{
    private static readonly OrderedDictionary<string, Func<IScheduler>> Factories = new(StringComparer.OrdinalIgnoreCase)
    {
        ["serial"] = () => new SerialScheduler(),
        ["dataflow"] = () => new DataflowScheduler(),
    };

    /// <summary>The names that <see cref="Create"/> takes.</summary>
    public static IReadOnlyList<string> Names { get; } = [.. Factories.Keys];

    /// <summary>A new scheduler, to serve one runtime.</summary>
    /// <exception cref="InputException">No scheduler has that name.</exception>
    public static IScheduler Create(string name) =>
        Factories.TryGetValue(name, out var create)
            ? create()
            : throw new InputException(Spelling.Unknown("scheduler", name, Names)) { Key = "scheduler" };
}
