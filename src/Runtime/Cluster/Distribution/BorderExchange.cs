namespace TaskSolver.Runtime.Cluster;

/// <summary>Finds the shipments of a graph of which each process has listed only its own tasks. All processes do this together.</summary>
/// <remarks>
/// Only a block's owner or a process that writes it ever sends it. So the users of a block tell its owner, who tells its other writers.
/// Each process then plans what it sends, and tells the receivers. Any process may pass on a replicated block, so all hear of its uses.
/// </remarks>
/// <param name="positions">For each of its own tasks, the number in the whole list.</param>
internal sealed class BorderExchange(Peers peers, FieldDirectory fields, TaskList own, List<int> positions)
{
    private int round;

    /// <summary>The shipments that this process sends or receives.</summary>
    /// <param name="end">The length of the whole list.</param>
    /// <param name="links">What all pairs of processes exchange in a run.</param>
    public List<Shipment> FindShipments(int end, out LinkUsage[] links)
    {
        var outward = OwnUses(block => block.IsReplicated || !block.Tile.IsLocal);
        var inward = Exchange(process => outward.Where(use => use.Block.IsReplicated || use.Block.Tile.Process == process));
        HashSet<Block> visited = [.. inward.Select(use => use.Block).Where(block => !block.IsReplicated)];
        List<BlockUse> known = [.. inward, .. OwnUses(visited.Contains)];
        var relayed = Exchange(process =>
        {
            HashSet<Block> written = [.. inward.Where(use => use.Writes && use.Process == process).Select(use => use.Block)];
            return known.Where(use => use.Process != process && !use.Block.IsReplicated && written.Contains(use.Block));
        });

        var sent = new ShipmentPlanner(peers.Count).Plan(known.Concat(outward).Concat(relayed).OrderBy(use => use.Position), end)
            .FindAll(shipment => shipment.Sender == peers.Rank);
        var ownLinks = Array.ConvertAll(Shipment.LinksOf(sent), link => new Traffic(link.Sender, link.Receiver, link.Messages, link.Bytes));
        links = [.. ownLinks.Concat(peers.Exchange(round++, _ => ownLinks))
            .Select(link => new LinkUsage(link.Sender, link.Receiver, link.Messages, link.Bytes))];
        return [.. sent, .. Announce(sent)];
    }

    /// <summary>Tells the receivers of these shipments, and gives those that come here.</summary>
    private List<Shipment> Announce(List<Shipment> sent)
    {
        var announced = peers.Exchange<Cargo>(round++, process => [.. sent.Where(shipment => shipment.Receiver == process)
            .SelectMany(shipment => shipment.Blocks.Select(block => new Cargo(shipment.Place, fields.NameOf(block))))]);
        List<Shipment> received = [];
        foreach (var (place, block) in announced)
        {
            if (received.Count == 0 || received[^1].Place != place)
                received.Add(new Shipment(place, peers.Rank));
            received[^1].Add(fields[block]);
        }

        return received;
    }

    private List<BlockUse> Exchange(Func<int, IEnumerable<BlockUse>> usesFor) =>
    [
        .. peers.Exchange<NamedUse>(round++, process => [.. usesFor(process)
                .Select(use => new NamedUse(fields.NameOf(use.Block), use.Position, use.Process, use.Sweep, use.Writes))])
            .Select(use => new BlockUse(fields[use.Block], use.Position, use.Process, use.Sweep, use.Writes)),
    ];

    /// <summary>
    /// This process's uses of some blocks. A sweep here is its part of one loop over the tiles. No other process's task lies within
    /// that, so only the first read of a block in it can need a shipment.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<BlockUse> OwnUses(Func<Block, bool> isWanted)
    {
        const int Unwanted = -1;
        List<BlockUse> uses = [];
        var resources = own.Table.Resources;
        int[] latestSweeps = new int[resources.Count];
        for (int task = 0, sweep = 1; task < own.Count; task++)
        {
            if (task > 0 && (positions[task] > positions[task - 1] + 1 || own.At(task).Tile.Subdomain < own.At(task - 1).Tile.Subdomain))
                sweep++;
            foreach (var access in own.AccessesOf(task))
            {
                ref int latest = ref latestSweeps[access.Number];
                if (latest == 0 && !isWanted((Block)resources[access.Number]))
                    latest = Unwanted;
                if (latest == Unwanted || (latest == sweep && access.Mode == AccessMode.Read))
                    continue;
                uses.Add(new BlockUse((Block)resources[access.Number], positions[task], peers.Rank, sweep, access.Mode != AccessMode.Read));
                latest = sweep;
            }
        }

        return uses;
    }

    private readonly record struct NamedUse(BlockName Block, int Position, int Process, int Sweep, bool Writes);

    private readonly record struct Cargo(TaskPlace Shipment, BlockName Block);

    private readonly record struct Traffic(int Sender, int Receiver, long Messages, long Bytes);
}
