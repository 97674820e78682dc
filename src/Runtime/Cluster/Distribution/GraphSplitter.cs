namespace TaskSolver.Runtime.Cluster;

/// <summary>Cuts this process's part out of a graph, with tasks that send and receive what crosses.</summary>
/// <remarks>
/// If the whole list is at hand, each process finds the shipments by itself. Of a long list with reserved tasks it lists only its own,
/// and hears from the others what borders them.
/// </remarks>
internal sealed class GraphSplitter(TaskRuntime runtime, GraphBuilder graph, CancellationToken cancellation)
{
    /// <summary>A shorter list is made whole in less time than the processes take to agree.</summary>
    private const int LeastTasksInParts = 2048;

    private readonly TaskList tasks = graph.Tasks, own = new();

    /// <summary>For each own task, its number in the whole list.</summary>
    private readonly List<int> positions = [];
    private readonly KindCounts kinds = new();
    private long signature;

    public static bool ListsInParts(TaskList tasks) => tasks.Reserved.Count > 0 && tasks.Count >= LeastTasksInParts;

    /// <inheritdoc cref="TaskList.FillReserved" path="/param[@name='withDetails']"/>
    public GraphPart Split(bool withDetails)
    {
        ListOwnTasks(withDetails);
        List<Shipment> shipments;
        LinkUsage[] links;
        if (tasks.Reserved.Count > 0)
        {
            GraphCompiler.RefuseForeign(runtime, own);
            runtime.Peers.Broadcast($"compile the graph '{graph.Name}'", true, signature);
            shipments = new BorderExchange(runtime.Peers, runtime.Fields!, own, positions).FindShipments(tasks.Count, out links);
        }
        else
        {
            shipments = new ShipmentPlanner(runtime.Processes).Plan(AllUses(), tasks.Count);
            links = Shipment.LinksOf(shipments);
        }

        foreach (var kind in (TaskKind[])[Shipment.Send, Shipment.Receive])
            kinds.Add(kind.Name, links.Sum(link => link.Messages));
        var part = new GraphPart(signature, kinds.ToArray(), links);
        part.Fill(runtime, own, positions, shipments.FindAll(each => each.Sender == runtime.Process || each.Receiver == runtime.Process));
        return part;
    }

    private void ListOwnTasks(bool withDetails)
    {
        int position = 0;
        foreach (var group in tasks.Reserved)
        {
            cancellation.ThrowIfCancellationRequested();
            TakeListed(position, group.First);
            kinds.Add(group.Kind.Name, group.Tiles.Count);
            Sign(group.Tiles.Count);
            for (position = group.First; position < group.End; position++)
            {
                if (!group.Tiles[position - group.First].IsLocal)
                    continue;
                group.AddTo(own, position - group.First, withDetails);
                positions.Add(position);
            }
        }

        TakeListed(position, tasks.Count);
    }

    private void TakeListed(int first, int end)
    {
        for (int position = first; position < end; position++)
        {
            cancellation.ThrowIfCancellationRequested();
            var task = tasks[position];
            RefuseUnsendable(task);
            kinds.Add(task.Kind);
            Sign(task.Bytes + task.Tile.Process);
            if (!task.Tile.IsLocal)
                continue;
            own.AddCopy(tasks, position);
            positions.Add(position);
        }
    }

    private void Sign(long fingerprint) => signature = unchecked((signature * 1_000_003) + fingerprint + 1);

    /// <summary>Refuses a task that declares anything but what can be sent to another process.</summary>
    private void RefuseUnsendable(TaskDeclaration task)
    {
        bool isShared = false;
        TaskResource? other = null;
        foreach (var access in tasks.AccessesOf(task.Number))
        {
            isShared |= access.Mode > AccessMode.Write;
            other ??= tasks.Table.Resources[access.Number] is { IsBlock: false } data ? data : null;
        }

        string? cause = task.Tile == Tile.None ? "has no tile"
            : task.Details?.Follows is not null ? "uses After"
            : isShared ? "commutes or reduces"
            : other is not null ? $"declares {other}, which is no block of a field"
            : null;
        if (cause is not null)
        {
            throw new ArgumentException(
                $"The {task.Kind.Describe(task.Tile, task.Details?.Label, " task")} {cause}, so its graph cannot run across processes.");
        }
    }

    /// <summary>The whole list's uses of the blocks that do not stay with their owners.</summary>
    private List<BlockUse> AllUses()
    {
        var resources = tasks.Table.Resources;
        var (travels, writerOf) = (new bool[resources.Count], new int[resources.Count]);
        Array.Fill(writerOf, -1);
        for (int task = 0; task < tasks.Count; task++)
        {
            foreach (var access in tasks.AccessesOf(task))
            {
                var block = (Block)resources[access.Number];
                travels[access.Number] |= block.IsReplicated || block.Tile.Process != tasks.At(task).Tile.Process;
            }
        }

        var sweeps = new Sweeps(task => tasks.At(task).Tile.Subdomain);
        List<BlockUse> uses = [];
        List<int> writers = [];
        for (int task = 0; task < tasks.Count; task++)
        {
            writers.Clear();
            foreach (var access in tasks.AccessesOf(task))
                writers.Add(writerOf[access.Number]);
            int sweep = sweeps.Next(task, CollectionsMarshal.AsSpan(writers)), process = tasks.At(task).Tile.Process;
            foreach (var access in tasks.AccessesOf(task))
            {
                if (access.Mode == AccessMode.Write)
                    writerOf[access.Number] = task;
                if (travels[access.Number])
                    uses.Add(new BlockUse((Block)resources[access.Number], task, process, sweep, access.Mode == AccessMode.Write));
            }
        }

        return uses;
    }
}
