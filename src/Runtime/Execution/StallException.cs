namespace TaskSolver.Runtime;

/// <summary>A run can never finish: all workers sleep while tasks remain. The message lists those tasks.</summary>
public sealed class StallException : Exception
{
    internal StallException(string report)
        : base(report)
    {
    }
}
