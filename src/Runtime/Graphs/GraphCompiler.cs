using System.Runtime.InteropServices;

namespace TaskSolver.Runtime;

/// <summary>Turns a list of tasks into flat arrays, and routes every edge between two subdomains through a message.</summary>
/// <remarks>
/// A message stands just before the first task that needs it, and takes in every later edge on its route whose source
/// stands before it. So the nodes stay in a topological order, and a sweep over the tiles sends one message to each neighbour.
/// </remarks>
internal sealed class GraphCompiler
{
    private readonly List<Node> nodes = [];
    private readonly List<(int From, int To)> edges = [];
    private readonly List<(int Task, int Earlier)> dependencies = [];
    private readonly Dictionary<(int Sender, int Receiver), List<int>> routes = [];
    private readonly HashSet<(int From, int To)> messageEdges = [];
    private readonly List<Access[]> accesses = [];

    public static CompiledGraph Compile(TaskRuntime runtime, GraphBuilder graph, CancellationToken cancellation)
    {
        var compiler = new GraphCompiler();
        var tracker = new DependencyTracker(graph.Tasks);
        int[] nodeOf = new int[graph.Tasks.Count];
        for (int index = 0; index < nodeOf.Length; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            var task = graph.Tasks[index];
            RefuseForeign(runtime, task);
            nodeOf[index] = compiler.Append(task, tracker.Next(index), nodeOf, runtime.Options);
            foreach (var (writer, block) in tracker.ForeignInputs)
                compiler.MessageAfter(nodeOf[writer], task.Tile).Carry(block);
        }

        int count = compiler.nodes.Count;
        return new CompiledGraph(runtime, graph.Name, [.. compiler.nodes], new Adjacency(count, compiler.edges))
        {
            Dependencies = new Adjacency(count, compiler.dependencies),
            Accesses = runtime.Options.Check ? [.. compiler.accesses] : null,
        };
    }

    private static void RefuseForeign(TaskRuntime runtime, TaskDeclaration task)
    {
        if (task.Tile.Subdomain >= runtime.Subdomains)
            throw new ArgumentException($"{task.Kind} on {task.Tile}: the tile belongs to another runtime.");
        foreach (var access in task.Accesses)
        {
            if (access.Block.Runtime != runtime)
                throw new ArgumentException($"{task.Kind} on {task.Tile}: {access.Block} belongs to another runtime.");
        }
    }

    private int Append(TaskDeclaration task, int[] predecessors, int[] nodeOf, RuntimeOptions options)
    {
        // The messages come first, so that they stand before the task.
        int[] gates = predecessors.Length > 0 ? new int[predecessors.Length] : [MessageAfter(-1, task.Tile).Node];
        for (int position = 0; position < predecessors.Length; position++)
        {
            int earlier = gates[position] = nodeOf[predecessors[position]];
            if (nodes[earlier].Tile.Subdomain != task.Tile.Subdomain)
                LinkOnce(earlier, gates[position] = MessageAfter(earlier, task.Tile).Node);
        }

        int node = nodes.Count;
        nodes.Add(new Node(task.Kind, task.Tile, task.Kernel, null, options.Placement.Defers(task.Kind)));
        accesses.Add(options.Check ? [.. task.Accesses] : []);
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

    private void LinkOnce(int from, int to)
    {
        if (messageEdges.Add((from, to)))
            edges.Add((from, to));
    }

    /// <summary>The first message to the owner of <paramref name="tile"/> that follows <paramref name="source"/>; -1 asks for its start.</summary>
    private SubdomainMessage MessageAfter(int source, Tile tile)
    {
        int sender = source < 0 ? SubdomainMessage.Caller : nodes[source].Tile.Subdomain;
        var route = CollectionsMarshal.GetValueRefOrAddDefault(routes, (sender, tile.Subdomain), out _) ??= [];
        int position = ~route.BinarySearch(source);
        if (position == route.Count)
        {
            route.Add(nodes.Count);
            nodes.Add(new Node(null, tile, null, new SubdomainMessage(nodes.Count, sender, tile.Subdomain), IsDeferred: true));
            accesses.Add([]);
        }

        return nodes[route[position]].Message!;
    }
}
