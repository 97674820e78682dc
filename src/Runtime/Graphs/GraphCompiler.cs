using System.Buffers;
using System.Numerics;

namespace TaskSolver.Runtime.Graphs;

/// <summary>Turns a list of tasks into the nodes and edges of a graph. A compiler serves one graph.</summary>
internal sealed class GraphCompiler
{
    // An edge that other edges imply only costs time, so the search for such edges may stop early.
    private const int SearchBudget = 48;

    private readonly TaskList tasks;
    private readonly Placement placement;
    private readonly Func<TaskDeclaration, bool>? offloads;
    private readonly DependencyTracker tracker;
    private readonly MessageRouter router;
    private readonly Adjacency predecessors;
    private readonly GraphNodes nodes;
    private readonly int[] nodeOf;

    /// <summary>For each task, the latest that is known to follow it through another predecessor.</summary>
    private readonly int[] impliedFor;
    private readonly int[] ancestors = new int[SearchBudget + 1];

    /// <summary>The present task's data whose writer is in another subdomain.</summary>
    private readonly List<(int Node, TaskResource Data)> foreignInputs = [];
    private int[] inputs = [], senders = [];

    /// <param name="offloads">Whether a task may run on the device. Null if there is no device.</param>
    public GraphCompiler(TaskList tasks, Placement placement, Func<TaskDeclaration, bool>? offloads)
    {
        (this.tasks, this.placement, this.offloads) = (tasks, placement, offloads);
        tracker = new DependencyTracker(tasks.Table);
        nodes = new GraphNodes(tasks);
        (nodeOf, impliedFor) = (ArrayPool<int>.Shared.Rent(tasks.Count), ArrayPool<int>.Shared.Rent(tasks.Count));
        predecessors = new Adjacency(nodes.Capacity, (int)Math.Min(tasks.AccessCount, Array.MaxLength));
        router = new MessageRouter(predecessors, (sender, tile) => nodes.AddMessage(new SubdomainMessage(nodes.Length, sender, tile)));
    }

    /// <summary>The device's tasks, by node. No message leads to or from them: it would make the device wait for a worker.</summary>
    public Dictionary<int, TaskDeclaration> Offloaded { get; } = [];

    public static void RefuseForeign(IFieldHost runtime, TaskList tasks)
    {
        if (tasks.Table.Resources.Find(data => data is Block block && block.Runtime != runtime) is { } foreign)
            throw Foreign(tasks.First(task => task.Accesses.Any(use => use.Resource == foreign)), foreign);
        for (int task = 0; task < tasks.Count; task++)
        {
            if (tasks.At(task).Tile.Runtime is { } owner && owner != runtime)
                throw Foreign(tasks[task], "the tile");
        }

        static ArgumentException Foreign(TaskDeclaration task, object what) =>
            new($"{task.Kind.Describe(task.Tile, task.Details?.Label)}: {what} belongs to another runtime.");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CompiledGraph Compile(string name, CancellationToken cancellation)
    {
        TaskKind? kind = null;
        bool isDeferred = false;
        for (int task = 0; task < tasks.Count; task++)
        {
            cancellation.ThrowIfCancellationRequested();
            ref readonly var entry = ref tasks.At(task);
            if (entry.Kind != kind)
                (kind, isDeferred) = (entry.Kind, placement.Defers(entry.Kind));
            bool hasTile = entry.Tile != Tile.None, isOffloaded = offloads?.Invoke(tasks[task]) == true;
            bool takesMessages = hasTile && !isDeferred && !isOffloaded;

            int count = Infer(task, entry, takesMessages);
            if (count > 1 && MayImplyOthers(inputs.AsSpan(0, count)))
                count = DropImplied(task, count);
            if (count == 0 && hasTile)
                inputs[count++] = router.StartOf(entry.Tile);
            else if (takesMessages)
                count = Route(count, entry.Tile);

            nodeOf[task] = predecessors.Add(inputs.AsSpan(0, count));
            nodes.AddTask(task, isDeferred);
            impliedFor[task] = -1;
            if (isOffloaded)
                Offloaded[nodeOf[task]] = tasks[task];
        }

        ArrayPool<int>.Shared.Return(nodeOf);
        ArrayPool<int>.Shared.Return(impliedFor);
        return new CompiledGraph(name, nodes, predecessors);
    }

    /// <summary>Puts the nodes that the task must wait for into <see cref="inputs"/>, latest first, and gives their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Infer(int task, in TaskList.Entry entry, bool takesMessages)
    {
        tracker.Begin(task + 1);
        var accesses = tasks.AccessesOf(task);
        if (foreignInputs.Count > 0)
            foreignInputs.Clear();
        for (int at = 0; takesMessages && at < accesses.Length; at++)
            NoteForeignInput(task, accesses[at].Number);
        foreach (int earlier in CollectionsMarshal.AsSpan(entry.Details?.Follows))
            tracker.Follow(earlier + 1);

        var found = tracker.End(accesses);
        int count = 0, most = Predecessors.Reach + found.Far.Length;
        if (most > inputs.Length)
            (inputs, senders) = (new int[2 * most], new int[2 * most]);
        for (ulong near = found.Near; near != 0; near &= near - 1)
            inputs[count++] = nodeOf[task - BitOperations.TrailingZeroCount(near)];
        for (int at = found.Far.Length - 1; at >= 0; at--)
            inputs[count++] = nodeOf[found.Far[at] - 1];
        return count;
    }

    private void NoteForeignInput(int task, int resource)
    {
        int writer = (int)tracker.WriterOf(resource) - 1;
        if (writer < 0 || writer == task || SenderOf(nodeOf[writer], tasks.At(task).Tile) == MessageRouter.Direct)
            return;
        tracker.Follow(writer + 1);
        foreignInputs.Add((nodeOf[writer], tasks.Table.Resources[resource]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SenderOf(int node, Tile receiver) =>
        nodes.TileOf(node) is var tile && (tile.Subdomain == receiver.Subdomain || tile == Tile.None || Offloaded.ContainsKey(node))
            ? MessageRouter.Direct
            : tile.Subdomain;

    /// <summary>False if all that these nodes wait for lies before the earliest of them, as it mostly does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MayImplyOthers(ReadOnlySpan<int> latestFirst)
    {
        foreach (int node in latestFirst[..^1])
        {
            if (predecessors[node] is [int latest, ..] && latest >= latestFirst[^1])
                return true;
        }

        return false;
    }

    private int DropImplied(int task, int count)
    {
        int kept = 0, budget = SearchBudget, earliest = inputs[count - 1];

        // An edge that carries data to another subdomain stays: its message is what brings the data.
        foreach (var (node, _) in CollectionsMarshal.AsSpan(foreignInputs))
            impliedFor[nodes.TaskOf(node)] = -task - 2;
        for (int at = 0; at < count; at++)
        {
            if (impliedFor[nodes.TaskOf(inputs[at])] == task)
                continue;
            ancestors[0] = inputs[kept++] = inputs[at];
            for (int next = 0, end = 1; at < count - 1 && next < end && budget > 0; next++)
            {
                foreach (int earlier in predecessors[ancestors[next]])
                {
                    if (earlier < earliest || --budget < 0)
                        break;
                    int other = nodes.TaskOf(earlier);
                    if (other >= 0 && (impliedFor[other] == task || impliedFor[other] == -task - 2))
                        continue;
                    ancestors[end++] = earlier;
                    if (other >= 0)
                        impliedFor[other] = task;
                }
            }
        }

        return kept;
    }

    private int Route(int count, Tile tile)
    {
        for (int at = 0; at < count; at++)
            senders[at] = SenderOf(inputs[at], tile);
        if (!senders.AsSpan(0, count).ContainsAnyExcept(MessageRouter.Direct))
            return count;
        count = router.Route(inputs.AsSpan(0, count), senders.AsSpan(0, count), tile);
        foreach (var (node, data) in foreignInputs)
            nodes.MessageOf(inputs[senders.AsSpan(0, count).IndexOf(nodes.TileOf(node).Subdomain)])!.Carry(data);
        MessageRouter.SortLatestFirst(inputs.AsSpan(0, count));
        return count;
    }
}
