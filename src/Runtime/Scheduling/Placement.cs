namespace TaskSolver.Runtime;

/// <summary>
/// Says which kinds of task are deferred, that is, handed to the scheduler.
/// The others are immediate: they run on the thread that made them ready, while their data is in its cache.
/// </summary>
public sealed class Placement
{
    private readonly string name;
    private readonly Func<TaskKind, bool> defers;

    private Placement(string name, Func<TaskKind, bool> defers)
    {
        this.name = name;
        this.defers = defers;
    }

    /// <summary>Defers nothing: each subdomain is one sequential traversal.</summary>
    public static Placement Immediate { get; } = new("immediate", _ => false);

    /// <summary>Defers every task.</summary>
    public static Placement Deferred { get; } = new("deferred", _ => true);

    /// <summary>Defers the heavy kinds.</summary>
    public static Placement Hybrid { get; } = new("hybrid", kind => kind.IsHeavy);

    /// <summary>
    /// Starts as <see cref="Hybrid"/>, and chooses for each graph from the costs and the idle time of its first six runs.
    /// </summary>
    public static Placement Auto { get; } = new("auto", kind => kind.IsHeavy);

    /// <summary>Defers exactly the kinds with these names.</summary>
    public static Placement Defer(params IEnumerable<string> kinds)
    {
        string[] names = [.. kinds];
        return new Placement($"defer {string.Join(',', names)}", kind => names.Contains(kind.Name));
    }

    /// <inheritdoc/>
    public override string ToString() => name;

    internal bool Defers(TaskKind kind) => defers(kind);
}
