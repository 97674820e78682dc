namespace TaskSolver.Runtime.Cluster;

internal enum FailureKind : byte
{
    Cluster,

    /// <summary>A node is lost, and the others start again.</summary>
    Recovered,
    Input,
    Task,
    Stall,
    File,
    Cancelled,
    Other,
}

/// <summary>
/// Why an attempt has ended, in a form that can be sent. It names no .NET type, so a message cannot make a process create one.
/// </summary>
/// <param name="Rank">The process at fault.</param>
/// <param name="Key">The option of bad input, or the kind of a failed task.</param>
internal sealed record Failure(FailureKind Kind, int Rank, string Message, string Key = "")
{
    private const int LongestText = 8000;

    /// <summary>The tile of a failed task.</summary>
    private (int Index, int Level, int Subdomain) Tile { get; init; }

    public static Failure Of(Exception error, int rank, string name) => error switch
    {
        ClusterException cluster => new(cluster.IsReported ? FailureKind.Other : FailureKind.Cluster, cluster.Rank, error.Message),
        InputException input => new(FailureKind.Input, rank, error.Message, input.Key ?? ""),
        TaskFailedException task => new(FailureKind.Task, rank, TaskFailedException.Reason(error.InnerException!), task.Kind.Name)
        {
            Tile = (task.Tile.Index, task.Tile.Level, task.Tile.Subdomain),
        },
        StallException => new(FailureKind.Stall, rank, $"on {name}: {error.Message}"),
        IOException or UnauthorizedAccessException => new(FailureKind.File, rank, $"on {name}: {error.Message}"),
        OperationCanceledException => new(FailureKind.Cancelled, rank, $"{name} was interrupted."),
        OutOfMemoryException => new(FailureKind.Other, rank, $"{name} {ManagedHeap.RanOut}"),
        _ => new(FailureKind.Other, rank, $"{name} failed ({error.GetType().Name}): {error.Message}"),
    };

    public static Failure Read(BinaryReader reader) =>
        new((FailureKind)reader.ReadByte(), reader.ReadInt32(), reader.ReadString(), reader.ReadString())
        {
            Tile = (reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32()),
        };

    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)Kind);
        writer.Write(Rank);
        writer.Write(Message[..Math.Min(Message.Length, LongestText)]);
        writer.Write(Key[..Math.Min(Key.Length, LongestText)]);
        writer.Write(Tile.Index);
        writer.Write(Tile.Level);
        writer.Write(Tile.Subdomain);
    }

    public Exception ToException() => Kind switch
    {
        FailureKind.Input => new InputException(Message) { Key = Key == "" ? null : Key },
        FailureKind.Task => new TaskFailedException(
            new TaskKind(Key), new Tile(null, Tile.Index, Tile.Level, Tile.Subdomain), null, new ClusterException(Rank, Message)),
        FailureKind.Stall => new StallException(Message),
        FailureKind.File => new IOException(Message),
        FailureKind.Cancelled => new OperationCanceledException(Message),
        _ => new ClusterException(Rank, Message) { IsRecovered = Kind == FailureKind.Recovered, IsReported = Kind == FailureKind.Other },
    };
}
