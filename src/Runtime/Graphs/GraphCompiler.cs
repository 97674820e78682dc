namespace TaskSolver.Runtime.Graphs;

/// <summary>Turns a list of tasks into flat arrays, and routes every edge between two subdomains through a message.</summary>
/// <remarks>
/// All edges from one sweep of one subdomain to another subdomain share a message, which stands just before the first task that
/// needs it. That task is in a later sweep, so the nodes stay in a topological order. A message must take in no later sweep's
/// edges: each subdomain would then wait for the one before it to do the same sweep.
/// </remarks>
/// <param name="offloads">Whether a task may run on the device. Null if there is no device.</param>
internal sealed class GraphCompiler(IFieldHost runtime, Placement placement, bool checks, Func<TaskDeclaration, bool>? offloads)
{
    /// <summary>The size that is added to every task, so that one without data still has a cost.</summary>
    private const int EmptyTaskBytes = 1024;

    private readonly List<GraphNode> nodes = [];
    private readonly List<(int From, int To)> edges = [];
    private readonly List<(int Task, int Earlier)> dependencies = [];
    private readonly Dictionary<(int Sender, int Receiver, int Sweep), SubdomainMessage> messages = [];
    private readonly HashSet<(int From, int To)> messageEdges = [];
    private readonly List<Access[]> accesses = [];
    private readonly List<int> sweepOf = [];
    private readonly List<float> bytes = [], sizes = [];
    private readonly Dictionary<int, int> senders = [];

    /// <summary>The device's tasks, by node. No message leads to or from them: it would make the device wait for a worker.</summary>
    public Dictionary<int, TaskDeclaration> Offloaded { get; } = [];

    private bool KeepsAccesses => checks || offloads is not null;

    /// <summary>A compiler serves one graph.</summary>
    public CompiledGraph Compile(GraphBuilder graph, CancellationToken cancellation)
    {
        var tracker = new DependencyTracker(graph.Tasks);
        var sweeps = new Sweeps(graph.Tasks);
        int[] nodeOf = new int[graph.Tasks.Count];
        for (int index = 0; index < nodeOf.Length; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            var task = graph.Tasks[index];
            RefuseForeign(runtime, task);
            int[] predecessors = tracker.Next(index);
            nodeOf[index] = Append(task, sweeps.Next(index, predecessors), predecessors, nodeOf);
            foreach (var (writer, block) in tracker.ForeignInputs)
            {
                if (!BypassesActors(nodeOf[writer], task))
                    MessageAfter(nodeOf[writer], task.Tile).Carry(block);
            }
        }

        return new CompiledGraph(graph.Name, [.. nodes], new Adjacency(nodes.Count, edges))
        {
            Dependencies = new Adjacency(nodes.Count, dependencies),
            Bytes = [.. bytes],
            Sizes = [.. sizes],
            Senders = senders,
            Accesses = KeepsAccesses ? [.. accesses] : null,
        };
    }

    public static void RefuseForeign(IFieldHost runtime, TaskDeclaration task)
    {
        if (task.Tile.Runtime != runtime)
            throw new ArgumentException($"{task.Kind} on {task.Tile}: the tile belongs to another runtime.");
        foreach (var access in task.Accesses)
        {
            if (access.Block.Runtime != runtime)
                throw new ArgumentException($"{task.Kind} on {task.Tile}: {access.Block} belongs to another runtime.");
        }
    }

    private int Append(TaskDeclaration task, int sweep, int[] predecessors, int[] nodeOf)
    {
        // The messages come first, so that they stand before the task.
        int[] inputNodes = predecessors.Length > 0 ? new int[predecessors.Length] : [MessageAfter(-1, task.Tile).Node];
        for (int position = 0; position < predecessors.Length; position++)
        {
            int earlier = inputNodes[position] = nodeOf[predecessors[position]];
            if (nodes[earlier].Tile.Subdomain != task.Tile.Subdomain && !BypassesActors(earlier, task))
                LinkOnce(earlier, inputNodes[position] = MessageAfter(earlier, task.Tile).Node);
        }

        int node = nodes.Count;
        nodes.Add(new GraphNode(task.Kind, task.Tile, task.Kernel, null, placement.Defers(task.Kind)));
        accesses.Add(KeepsAccesses ? [.. task.Accesses] : []);
        if (offloads?.Invoke(task) == true)
            Offloaded[node] = task;
        if (task.Sender >= 0)
            senders[node] = task.Sender;
        sweepOf.Add(sweep);
        bytes.Add(task.Bytes);
        sizes.Add(task.Size ?? (task.Bytes + EmptyTaskBytes));
        foreach (int inputNode in inputNodes)
        {
            if (nodes[inputNode].Message is null)
                edges.Add((inputNode, node));
            else
                LinkOnce(inputNode, node);
        }

        foreach (int earlier in predecessors)
            dependencies.Add((node, nodeOf[earlier]));
        return node;
    }

    private bool BypassesActors(int earlier, TaskDeclaration task) =>
        offloads is not null && (offloads(task) || Offloaded.ContainsKey(earlier));

    private void LinkOnce(int from, int to)
    {
        if (messageEdges.Add((from, to)))
            edges.Add((from, to));
    }

    /// <summary>The message from <paramref name="source"/> to the owner of <paramref name="tile"/>; -1 asks for its start.</summary>
    private SubdomainMessage MessageAfter(int source, Tile tile)
    {
        var (sender, sweep) = source < 0 ? (SubdomainMessage.Caller, 0) : (nodes[source].Tile.Subdomain, sweepOf[source]);
        ref var message = ref CollectionsMarshal.GetValueRefOrAddDefault(messages, (sender, tile.Subdomain, sweep), out _);
        if (message is null)
        {
            message = new SubdomainMessage(nodes.Count, sender, tile.Subdomain);
            nodes.Add(new GraphNode(null, tile, null, message, IsDeferred: true));
            accesses.Add([]);
            sweepOf.Add(sweep);
            bytes.Add(0);
            sizes.Add(EmptyTaskBytes);
        }

        return message;
    }
}
