using System.Runtime.InteropServices;

namespace TaskSolver.Runtime;

/// <summary>Turns a list of tasks into flat arrays, and routes every edge between two subdomains through a message.</summary>
/// <remarks>
/// All edges from one sweep of one subdomain to another subdomain share a message, which stands just before the first task that
/// needs it. That task is in a later sweep, so the nodes stay in a topological order. A message must take in no later sweep's
/// edges: each subdomain would then wait for the one before it to do the same sweep.
/// </remarks>
internal sealed class GraphCompiler(Offloader? device)
{
    /// <summary>What a task with no data costs, as a size.</summary>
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
    private readonly Dictionary<int, TaskDeclaration> offloaded = [];

    public static CompiledGraph Compile(TaskRuntime runtime, GraphBuilder graph, CancellationToken cancellation)
    {
        var compiler = new GraphCompiler(runtime.Device);
        var tracker = new DependencyTracker(graph.Tasks);
        var sweeps = new Sweeps(graph.Tasks);
        int[] nodeOf = new int[graph.Tasks.Count];
        for (int index = 0; index < nodeOf.Length; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            var task = graph.Tasks[index];
            RefuseForeign(runtime, task);
            int[] predecessors = tracker.Next(index);
            nodeOf[index] = compiler.Append(task, sweeps.Next(index, predecessors), predecessors, nodeOf, runtime.Options);
            foreach (var (writer, block) in tracker.ForeignInputs)
            {
                if (!compiler.BypassesActors(nodeOf[writer], task))
                    compiler.MessageAfter(nodeOf[writer], task.Tile).Carry(block);
            }
        }

        int count = compiler.nodes.Count;
        var compiled = new CompiledGraph(runtime, graph.Name, [.. compiler.nodes], new Adjacency(count, compiler.edges))
        {
            Dependencies = new Adjacency(count, compiler.dependencies),
            Bytes = [.. compiler.bytes],
            Sizes = [.. compiler.sizes],
            Senders = compiler.senders,
            Accesses = runtime.Options.Check || runtime.Device is not null ? [.. compiler.accesses] : null,
        };
        if (runtime.Device is not null)
            runtime.Admit(compiled, compiler.offloaded, cancellation);
        return compiled;
    }

    public static void RefuseForeign(TaskRuntime runtime, TaskDeclaration task)
    {
        if (task.Tile.Runtime != runtime)
            throw new ArgumentException($"{task.Kind} on {task.Tile}: the tile belongs to another runtime.");
        foreach (var access in task.Accesses)
        {
            if (access.Block.Runtime != runtime)
                throw new ArgumentException($"{task.Kind} on {task.Tile}: {access.Block} belongs to another runtime.");
        }
    }

    private int Append(TaskDeclaration task, int sweep, int[] predecessors, int[] nodeOf, RuntimeOptions options)
    {
        // The messages come first, so that they stand before the task.
        int[] gates = predecessors.Length > 0 ? new int[predecessors.Length] : [MessageAfter(-1, task.Tile).Node];
        for (int position = 0; position < predecessors.Length; position++)
        {
            int earlier = gates[position] = nodeOf[predecessors[position]];
            if (nodes[earlier].Tile.Subdomain != task.Tile.Subdomain && !BypassesActors(earlier, task))
                LinkOnce(earlier, gates[position] = MessageAfter(earlier, task.Tile).Node);
        }

        int node = nodes.Count;
        nodes.Add(new GraphNode(task.Kind, task.Tile, task.Kernel, null, options.Placement.Defers(task.Kind)));
        accesses.Add(options.Check || device is not null ? [.. task.Accesses] : []);
        if (device?.Offloads(task) == true)
            offloaded[node] = task;
        if (task.Sender >= 0)
            senders[node] = task.Sender;
        sweepOf.Add(sweep);
        bytes.Add(task.Bytes);
        sizes.Add(task.Size ?? (task.Bytes + EmptyTaskBytes));
        foreach (int gate in gates)
        {
            if (nodes[gate].Message is null)
                edges.Add((gate, node));
            else
                LinkOnce(gate, node);
        }

        foreach (int earlier in predecessors)
            dependencies.Add((node, nodeOf[earlier]));
        return node;
    }

    private bool BypassesActors(int earlier, TaskDeclaration task) =>
        device is not null && (device.Offloads(task) || offloaded.ContainsKey(earlier));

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
