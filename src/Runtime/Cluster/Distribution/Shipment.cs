namespace TaskSolver.Runtime.Cluster;

/// <summary>The blocks that one process sends to another at one point of a graph, as one parcel in every run.</summary>
/// <param name="Place">That of its send.</param>
internal sealed record Shipment(TaskPlace Place, int Receiver)
{
    /// <summary>The kinds of the tasks at its two ends.</summary>
    public static TaskKind Send { get; } = new("send", isHeavy: false);

    /// <inheritdoc cref="Send"/>
    public static TaskKind Receive { get; } = new("receive", isHeavy: false);

    public int Sender => Place.Sender;

    public List<Block> Blocks { get; } = [];

    public long Bytes { get; private set; }

    /// <summary>The traffic of these shipments, for each pair of processes that has any.</summary>
    public static LinkUsage[] LinksOf(List<Shipment> shipments) =>
    [
        .. shipments.GroupBy(shipment => ((long)shipment.Sender << 32) + shipment.Receiver)
            .Select(pair => new LinkUsage(pair.First().Sender, pair.First().Receiver, pair.Count(), pair.Sum(shipment => shipment.Bytes))),
    ];

    public void Add(Block block)
    {
        Blocks.Add(block);
        Bytes += block.Bytes;
    }

    public void AddSend(TaskList tasks, Tile tile, Peers peers) =>
        tasks.Declare(tasks.Add(Send, tile, new Kernel(_ => Pack(peers))), [.. Blocks], AccessMode.Read);

    public void AddReceive(TaskList tasks, Tile tile, Peers peers) =>
        tasks.Declare(tasks.Add(Receive, tile, new Kernel(task => Unpack(peers, task))), [.. Blocks], AccessMode.Write);

    private unsafe void Pack(Peers peers)
    {
        var parcel = new Parcel((int)Bytes);
        var rest = parcel.Bytes.AsSpan();
        foreach (var block in Blocks)
        {
            new Span<byte>(block.LiveAddress(), (int)block.Bytes).CopyTo(rest);
            rest = rest[(int)block.Bytes..];
        }

        peers.Send(Receiver, Place.Number, parcel);
    }

    private unsafe void Unpack(Peers peers, TaskContext task)
    {
        using var parcel = peers.Parcels.Collect(Sender, ParcelStore.TagOf(peers.Step, Place.Number), task);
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
