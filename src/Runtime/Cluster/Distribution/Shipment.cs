namespace TaskSolver.Runtime.Cluster;

/// <summary>The blocks that one process sends to another at one point of a graph, as one parcel in every run.</summary>
/// <param name="Number">Its place among the graph's shipments, which all processes count alike.</param>
internal sealed record Shipment(int Number, int Sender, int Receiver)
{
    /// <summary>The kinds of the tasks at its two ends.</summary>
    public static TaskKind Send { get; } = new("send", isHeavy: false);

    /// <inheritdoc cref="Send"/>
    public static TaskKind Receive { get; } = new("receive", isHeavy: false);

    /// <summary>The task that sends or receives it here. Null on the other processes.</summary>
    public TaskDeclaration? Task { get; set; }

    /// <summary>Empty on the other processes.</summary>
    public List<Block> Blocks { get; } = [];

    public long Bytes { get; set; }

    public unsafe void Pack(Peers peers)
    {
        var parcel = new Parcel((int)Bytes);
        var rest = parcel.Bytes.AsSpan();
        foreach (var block in Blocks)
        {
            new Span<byte>(block.LiveAddress(), (int)block.Bytes).CopyTo(rest);
            rest = rest[(int)block.Bytes..];
        }

        peers.Send(Receiver, Number, parcel);
    }

    public unsafe void Unpack(Peers peers, TaskContext task)
    {
        using var parcel = peers.Parcels.Collect(Sender, ParcelStore.TagOf(peers.Step, Number), task);
        var rest = parcel.Bytes.AsSpan();
        if (rest.Length != Bytes)
            throw new InvalidOperationException($"{peers.NameOf(Sender)} sent {rest.Length} bytes in place of {Bytes}");
        foreach (var block in Blocks)
        {
            rest[..(int)block.Bytes].CopyTo(new Span<byte>(block.LiveAddress(), (int)block.Bytes));
            rest = rest[(int)block.Bytes..];
        }
    }
}
