namespace TaskSolver.Runtime.Cluster;

/// <summary>A task's use of a block that more than one process needs.</summary>
/// <param name="Position">The task's number in the whole list.</param>
/// <param name="Sweep">What one process writes under the same number may travel together.</param>
internal sealed record BlockUse(Block Block, int Position, int Process, int Sweep, bool Writes);

/// <summary>Works out which blocks must go where. It is right for each block whose uses it is given in full.</summary>
/// <remarks>
/// A run begins and ends with each block valid at its owner, and with a replicated one valid everywhere. In between, a block goes from
/// its last writer to whoever needs it, and a replicated one is passed down a tree. What one sweep has written for one process travels
/// together, just before the first task that needs any of it. So all processes keep to one order, and none wait for each other in a circle.
/// </remarks>
internal sealed class ShipmentPlanner(int processes)
{
    /// <summary>Larger shipments are cut, so that their buffers stay small beside the fields.</summary>
    private const int FullBytes = 32 << 20;

    private readonly Dictionary<Block, Copies> blocks = [];
    private readonly Dictionary<Route, Shipment> open = [];
    private readonly List<Shipment> shipments = [];

    /// <param name="uses">In the order of their positions.</param>
    /// <param name="end">The length of the whole list.</param>
    public List<Shipment> Plan(IEnumerable<BlockUse> uses, int end)
    {
        foreach (var use in uses)
        {
            var copies = CollectionsMarshal.GetValueRefOrAddDefault(blocks, use.Block, out _) ??= new Copies(use.Block);
            Supply(copies, use.Process, use.Position);
            if (use.Writes)
                (copies.Source, copies.Written, copies.Sweep, copies.Arrivals) = (use.Process, use.Position, use.Sweep, null);
        }

        foreach (var (block, copies) in blocks)
        {
            Supply(copies, block.Tile.Process, end);
            for (int process = 0; block.IsReplicated && process < processes; process++)
                Supply(copies, process, end);
        }

        return shipments;
    }

    /// <summary>Makes sure that a process has a block's present values before a task, and gives the place where they come.</summary>
    private TaskPlace Supply(Copies copies, int process, int position)
    {
        var block = copies.Block;
        if (copies.Source == process || (copies.Written < 0 && block.IsReplicated))
            return TaskPlace.OfListed(copies.Written);
        if ((copies.Arrivals ??= []).TryGetValue(process, out var earlier))
            return earlier.Place;
        if (block.Bytes > Parcel.MostBytes - FullBytes)
            throw new InputException($"{block} is too large to send to another process; use smaller tiles.") { Key = "tile" };

        int sender = block.IsReplicated ? ProcessTree.ParentOf(process, copies.Source, processes) : copies.Source;
        var ready = Supply(copies, sender, position);
        var route = new Route(sender, process, copies.Sweep, block.IsReplicated ? copies.Source : -1);
        if (!open.TryGetValue(route, out var shipment) || shipment.Bytes >= FullBytes || !ready.SurelyPrecedes(shipment.Place))
        {
            byte hops = (byte)(sender == copies.Source ? 0 : ready.Hops + 1);
            shipments.Add(open[route] = shipment = new Shipment(new TaskPlace(position, shipments.Count, (ushort)sender, hops), process));
        }

        shipment.Add(block);
        return (copies.Arrivals[process] = shipment).Place;
    }

    /// <param name="Root">
    /// The writer of replicated blocks, and -1 for others. The two travel apart, since a process that passes the first kind on must
    /// work out when they come, and may not know of the second.
    /// </param>
    private sealed record Route(int Sender, int Receiver, int Sweep, int Root);

    /// <summary>Which processes have a block's present values.</summary>
    private sealed class Copies(Block block)
    {
        public Block Block => block;

        /// <summary>The process of the last writer, or else the owner.</summary>
        public int Source { get; set; } = block.Tile.Process;

        /// <summary>The position of the last writer, or -1.</summary>
        public int Written { get; set; } = -1;

        public int Sweep { get; set; } = -1;

        /// <summary>What has brought them to other processes.</summary>
        public Dictionary<int, Shipment>? Arrivals { get; set; }
    }
}
