namespace TaskSolver.Runtime;

/// <summary>Where and how often a solve saves its state. It also saves when it is cancelled, and when it ends.</summary>
/// <param name="Folder">It is made if need be, and serves one solve. All processes must see it under this name.</param>
public sealed record CheckpointOptions(string Folder)
{
    /// <summary>The time from one checkpoint to the next. Zero saves after every step.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>Whether to go on from the folder's newest sound checkpoint. If it has none at all, the solve starts from zero.</summary>
    public bool Resume { get; init; }

    /// <summary>Is told, on the first process, of a checkpoint that is damaged or cannot be written. The default prints it.</summary>
    public Action<string> OnWarning { get; init; } = warning => Console.Error.WriteLine($"warning: {warning}");
}
