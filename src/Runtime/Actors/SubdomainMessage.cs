namespace TaskSolver.Runtime.Actors;

/// <summary>Tells a subdomain to start its part of a graph, or that a neighbour's data is ready. Every run reuses it.</summary>
internal sealed class SubdomainMessage(int node, int sender, Tile tile)
{
    /// <summary>The sender of the messages that start a run.</summary>
    public const int Caller = -1;

    private readonly HashSet<TaskResource> data = [];

    public int Node { get; } = node;

    public int Sender { get; } = sender;

    /// <summary>The tile of the first task that waits for it.</summary>
    public Tile Tile => tile;

    public int Receiver => tile.Subdomain;

    /// <summary>The sender's blocks that the receiver may now use. Inside a process, these references are the whole transfer.</summary>
    public IReadOnlySet<TaskResource> Data => data;

    /// <summary>The size of <see cref="Data"/>.</summary>
    public long Bytes { get; private set; }

    public void Carry(TaskResource block)
    {
        if (data.Add(block))
            Bytes += block.Bytes;
    }

    public override string ToString() =>
        Sender == Caller ? $"the start of subdomain {Receiver}" : $"a message from subdomain {Sender} to {Receiver}";
}
