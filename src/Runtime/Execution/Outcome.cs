namespace TaskSolver.Runtime.Execution;

/// <summary>How a run or a task ended. The names are part of the trace format.</summary>
/// <param name="Error">The message of the exception that ended it.</param>
/// <param name="ErrorType">That exception's full name.</param>
internal sealed record Outcome(string Name, string? Error = null, string? ErrorType = null)
{
    public static Outcome Finished { get; } = new("finished");

    public static Outcome Cancelled { get; } = new("cancelled");

    /// <summary>Left behind, with a kernel that had not returned.</summary>
    public static Outcome Abandoned { get; } = new("abandoned");

    /// <summary>Of a run whose file has lost some of its records, or may have.</summary>
    public static Outcome Incomplete { get; } = new("incomplete");

    /// <summary>Whether a span shows it as an error. A cancellation was asked for, so it is none.</summary>
    public bool IsError => this != Finished && this != Cancelled && this != Incomplete;

    /// <summary>Of a run that this has stopped.</summary>
    public static Outcome Stopped(Exception cause) => cause is OperationCanceledException ? Cancelled : Failed(cause);

    public static Outcome Failed(Exception cause) => new("failed", cause.Message, cause.GetType().FullName);
}
