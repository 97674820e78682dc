namespace TaskSolver.Runtime;

/// <summary>A scheduler has lost a task, or handed one out when it must not. The message says what is known.</summary>
public sealed class StallException : Exception
{
    internal StallException(string report)
        : base(report)
    {
    }
}
