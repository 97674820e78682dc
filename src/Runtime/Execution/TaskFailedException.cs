namespace TaskSolver.Runtime;

/// <summary>A kernel threw, or broke its declaration in a checked run. The inner exception is the cause.</summary>
public sealed class TaskFailedException : Exception
{
    internal TaskFailedException(TaskKind kind, Tile tile, string? label, Exception cause)
        : base($"The {kind.Describe(tile, label, " task")} failed: {Reason(cause)}", cause)
    {
        Kind = kind;
        Tile = tile;
        Label = label;
    }

    /// <summary>The task's kind.</summary>
    public TaskKind Kind { get; }

    /// <summary>The task's tile.</summary>
    public Tile Tile { get; }

    /// <summary>The task's label, if it has one.</summary>
    public string? Label { get; }

    /// <summary>The cause's message. For a lack of memory on the host it names the limit, which .NET's own message does not.</summary>
    internal static string Reason(Exception cause) =>
        cause.GetType() == typeof(OutOfMemoryException) ? $"it {ManagedHeap.RanOut}" : cause.Message;
}
