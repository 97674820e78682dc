namespace TaskSolver.Runtime;

/// <summary>What the tasks of one process have sent to those of another.</summary>
public sealed record LinkUsage
{
    internal LinkUsage(int sender, int receiver, long messages, long bytes) =>
        (Sender, Receiver, Messages, Bytes) = (sender, receiver, messages, bytes);

    /// <summary>The process that sent.</summary>
    public int Sender { get; }

    /// <summary>The process that received.</summary>
    public int Receiver { get; }

    /// <summary>The messages, each counted once, however many pieces it travels in.</summary>
    public long Messages { get; }

    /// <summary>The size of the blocks in them.</summary>
    public long Bytes { get; }
}
