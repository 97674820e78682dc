namespace TaskSolver.Runtime.Cluster;

/// <summary>Cuts this process's part out of a graph that every process lists, with tasks that send and receive what crosses.</summary>
/// <remarks>
/// A run begins and ends with each block valid at its owner, and with a replicated one valid everywhere. In between, a block goes from
/// its last writer to whoever needs it. What one sweep has written for one process travels together, and both of its tasks stand just
/// before the first task that needs any of it. So every process keeps to one order, and none can wait for another in a circle.
/// </remarks>
internal sealed class GraphSplitter
{
    /// <summary>Larger shipments are cut, so that their buffers stay small beside the fields.</summary>
    private const int FullBytes = 32 << 20;
    private const int Unwritten = -1;

    private readonly TaskRuntime runtime;
    private readonly TaskList tasks;
    private readonly Dictionary<Block, Copies> blocks = [];
    private readonly Dictionary<(int Sender, int Receiver, int Sweep), Shipment> open = [];
    private readonly HashSet<Tile> exporting = [], importing = [];
    private readonly GraphPart part;
    private readonly int rank;
    private Tile latestOwnTile;

    private GraphSplitter(TaskRuntime runtime, GraphBuilder graph)
    {
        (this.runtime, tasks, rank) = (runtime, graph.Tasks, runtime.Process);
        part = new GraphPart();
        latestOwnTile = new Tile(runtime, 0, 0, runtime.Partition.Own.First);
    }

    public static GraphPart Split(TaskRuntime runtime, GraphBuilder graph, CancellationToken cancellation)
    {
        var splitter = new GraphSplitter(runtime, graph);
        var sweeps = new Sweeps(task => graph.Tasks.At(task).Tile.Subdomain);
        var writers = new List<int>();
        for (int index = 0; index < graph.Tasks.Count; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            var accesses = BlocksOf(graph.Tasks[index]);
            writers.Clear();
            foreach (var (block, _) in accesses)
                writers.Add(splitter.CopiesOf(block).Writer);
            splitter.AddTask(index, accesses, sweeps.Next(index, CollectionsMarshal.AsSpan(writers)));
        }

        splitter.SendResultsToOwners();
        splitter.part.Boundary.UnionWith(splitter.exporting.Intersect(splitter.importing));
        return splitter.part;
    }

    /// <summary>Refuses a task that declares anything but what can be sent to another process.</summary>
    private static BlockAccess[] BlocksOf(TaskDeclaration task)
    {
        var accesses = task.Accesses;
        string? cause = task.Tile == Tile.None ? "has no tile"
            : task.Details?.Follows is not null ? "uses After"
            : Array.Exists(accesses, use => use.Mode > AccessMode.Write) ? "commutes or reduces"
            : Array.Find(accesses, use => use.Resource is not Block).Resource is { } data ? $"declares {data}, which is no block of a field"
            : null;
        return cause is null ? task.BlockAccesses : throw new ArgumentException(
            $"The {task.Kind.Describe(task.Tile, task.Details?.Label, " task")} {cause}, so its graph cannot run across processes.");
    }

    private Copies CopiesOf(Block block) => CollectionsMarshal.GetValueRefOrAddDefault(blocks, block, out _) ??= new Copies();

    private void AddTask(int index, BlockAccess[] accesses, int sweep)
    {
        var task = tasks[index];
        int process = task.Tile.Process;
        foreach (var (block, _) in accesses)
        {
            if (Supply(block, process, task.Tile) && process == rank && !block.IsReplicated)
                importing.Add(task.Tile);
        }

        foreach (var (block, writes) in accesses)
        {
            if (writes)
                blocks[block].WrittenBy(index, sweep);
        }

        latestOwnTile = process == rank ? task.Tile : latestOwnTile;
        part.Add(task.Kind, process == rank ? part.Tasks.AddCopy(task, task.Kernel, task.Accesses) : null, task.Bytes + process);
    }

    /// <summary>
    /// Ends the graph by sending each written block to its owner. All processes visit the blocks in the order of their first use.
    /// </summary>
    private void SendResultsToOwners()
    {
        foreach (var (block, copies) in blocks)
        {
            if (copies.Writer == Unwritten)
                continue;
            Supply(block, block.Tile.Process, block.Tile);
            for (int process = 0; block.IsReplicated && process < runtime.Processes; process++)
                Supply(block, process, latestOwnTile);
        }
    }

    /// <summary>Makes sure that a process gets the block's present values. True if they must be sent.</summary>
    /// <param name="user">If that process is this one, the tile that they are for.</param>
    private bool Supply(Block block, int process, Tile user)
    {
        var copies = blocks[block];
        var source = copies.Writer == Unwritten ? block.Tile : tasks[copies.Writer].Tile;
        if (source.Process == process || (copies.Writer == Unwritten && block.IsReplicated) || !(copies.Holders ??= []).Add(process))
            return false;
        if (block.Bytes > Parcel.MostBytes - FullBytes)
            throw new InputException($"{block} is too large to send to another process; use smaller tiles.") { Key = "tile" };

        ref var shipment = ref CollectionsMarshal.GetValueRefOrAddDefault(open, (source.Process, process, copies.Sweep), out _);
        if (shipment is null || shipment.Bytes >= FullBytes)
            shipment = Open(source, process, user);
        shipment.Bytes += block.Bytes;
        if (shipment.Task is not null)
            shipment.Blocks.Add(block);
        if (source.Process == rank)
        {
            shipment.Task!.Reads(block);
            exporting.Add(source);
        }
        else if (process == rank)
        {
            shipment.Task!.Writes(block);
        }

        return true;
    }

    private Shipment Open(Tile source, int process, Tile user)
    {
        var (shipment, peers) = (new Shipment(part.Shipments.Count, source.Process, process), runtime.Peers);
        part.Shipments.Add(shipment);
        part.Add(Shipment.Send, source.Process != rank ? null
            : shipment.Task = AddOwn(Shipment.Send, source, _ => shipment.Pack(peers)), source.Process);
        part.Add(Shipment.Receive, process != rank ? null
            : shipment.Task = AddOwn(Shipment.Receive, user, task => shipment.Unpack(peers, task)), process);
        return shipment;
    }

    private TaskDeclaration AddOwn(TaskKind kind, Tile tile, Kernel kernel) => part.Tasks[part.Tasks.Add(kind, tile, kernel)];

    /// <summary>Which processes have a block's present values.</summary>
    private sealed class Copies
    {
        public int Writer { get; private set; } = Unwritten;

        public int Sweep { get; private set; } = Unwritten;

        /// <summary>The processes that they have been sent to.</summary>
        public HashSet<int>? Holders { get; set; }

        public void WrittenBy(int task, int sweep)
        {
            (Writer, Sweep) = (task, sweep);
            Holders?.Clear();
        }
    }
}
