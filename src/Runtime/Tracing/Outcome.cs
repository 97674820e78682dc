namespace TaskSolver.Runtime;

/// <summary>How a run or a task ended. The names are part of the trace format.</summary>
/// <param name="IsError">Whether a span shows it as an error. A cancellation was asked for, so it is none.</param>
internal sealed record Outcome(string Name, bool IsError, Exception? Cause = null)
{
    public static Outcome Finished { get; } = new("finished", IsError: false);

    public static Outcome Cancelled { get; } = new("cancelled", IsError: false);

    /// <summary>Left behind, with a kernel that had not returned.</summary>
    public static Outcome Abandoned { get; } = new("abandoned", IsError: true);

    public static Outcome Failed(Exception cause) => new("failed", IsError: true, cause);
}
