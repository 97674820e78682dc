namespace TaskSolver.Runtime;

/// <summary>Work that is set up on a runtime, ready to be timed.</summary>
/// <param name="Run">Does the work once. It is called many times, and must do the same each time.</param>
public sealed record Workload(Action Run)
{
    /// <summary>Gives the result of the latest run as text, to be compared between contenders.</summary>
    public Func<string>? Checksum { get; init; }

    /// <summary>Disposed after the last run, before the runtime.</summary>
    public IDisposable? Resources { get; init; }

    /// <summary>A shorter way through the same graphs, for the warm-up.</summary>
    internal Action? Rehearse { get; init; }
}
