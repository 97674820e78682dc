using System.Buffers;
using System.Numerics;

namespace TaskSolver.Runtime.Graphs;

/// <summary>Turns a list of tasks into the nodes and edges of a graph. A compiler serves one graph.</summary>
/// <remarks>
/// Each chunk of the list goes through three steps. The first and the last take the chunks in order, and share only what the first has
/// finished, so on workers they form a pipeline. The graph is the same however the steps are run.
/// </remarks>
internal sealed class GraphCompiler
{
    private readonly TaskList tasks;
    private readonly Placement placement;
    private readonly Func<TaskDeclaration, bool>? offloads;
    private readonly ChunkEdges[] edges;
    private readonly MessageRouter router;
    private readonly Adjacency predecessors;
    private readonly GraphNodes nodes;
    private readonly Counters counters;
    private readonly int[] nodeOf, latestInputs;

    /// <summary>For each task, its subdomain, or <see cref="MessageRouter.Direct"/> if no message leads to or from it.</summary>
    private readonly int[] subdomainOf;
    private DependencyTracker? tracker;
    private int[] found = [], inputs = [], senders = [];

    /// <param name="offloads">Whether a task may run on the device. Null if there is no device.</param>
    public GraphCompiler(TaskList tasks, Placement placement, Func<TaskDeclaration, bool>? offloads)
    {
        (this.tasks, this.placement, this.offloads) = (tasks, placement, offloads);
        (nodes, edges) = (new GraphNodes(tasks), new ChunkEdges[tasks.ChunkCount]);
        var pool = ArrayPool<int>.Shared;
        (nodeOf, latestInputs, subdomainOf) = (pool.Rent(tasks.Count), pool.Rent(tasks.Count), pool.Rent(tasks.Count));
        long accesses = 0;
        for (int chunk = 0; chunk < edges.Length; chunk++)
            accesses += tasks.AccessBound(chunk);
        predecessors = new Adjacency(nodes.Capacity, (int)Math.Min(accesses, Array.MaxLength));
        counters = new Counters(nodes, predecessors);
        router = new MessageRouter(predecessors, (sender, tile) => nodes.AddMessage(new SubdomainMessage(nodes.Length, sender, tile)));
    }

    /// <summary>The device's tasks, by node. No message leads to or from them: it would make the device wait for a worker.</summary>
    public Dictionary<int, TaskDeclaration> Offloaded { get; } = [];

    public static void RefuseForeign(IFieldHost runtime, TaskList tasks)
    {
        var resources = tasks.Table.Resources;
        for (int number = 0; number < resources.Count; number += (resources[number] as Block)?.Page.Blocks.Length ?? 1)
        {
            if (resources[number] is not Block block || block.Runtime == runtime)
                continue;
            var user = tasks.First(task => task.Accesses.Any(use => use.Resource.Id == block.Id));
            throw Foreign(user, user.Accesses.First(use => use.Resource.Id == block.Id).Resource);
        }

        for (int task = 0; task < tasks.Count; task++)
        {
            if (tasks.At(task).Tile.Runtime is { } owner && owner != runtime)
                throw Foreign(tasks[task], "the tile");
        }

        static ArgumentException Foreign(TaskDeclaration task, object what) =>
            new($"{task.Kind.Describe(task.Tile, task.Details?.Label)}: {what} belongs to another runtime.");
    }

    /// <param name="workers">If given, they do the work for a long list.</param>
    public CompiledGraph Compile(string name, CancellationToken cancellation, GraphWorkers? workers = null)
    {
        var steps = new GraphSteps("compilation", workers, tasks, cancellation);
        Action<int> infer = Infer, reduce = Reduce, append = AppendNodes;
        TaskDeclaration? inferred = edges.Length == 0 ? null : steps.Add(infer, 0), appended = null;
        for (int chunk = 0; chunk < edges.Length; chunk++)
        {
            // The longest chain stands first, so that the worker which has its tables goes on with it.
            var next = chunk + 1 < edges.Length ? steps.Add(infer, chunk + 1, inferred) : null;
            (appended, inferred) = (steps.Add(append, chunk, steps.Add(reduce, chunk, inferred), appended), next);
        }

        KeyValuePair<string, int>[] kinds = [];
        steps.Add(_ => kinds = tasks.CountKinds(), 0);
        steps.Add(_ => counters.Complete(), 0, appended);
        steps.Finish();
        foreach (int[] rented in (int[][])[nodeOf, latestInputs, subdomainOf])
            ArrayPool<int>.Shared.Return(rented);
        return new CompiledGraph(name, nodes, predecessors, counters, kinds);
    }

    /// <summary>Finds the tasks that those of a chunk must follow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Infer(int chunk)
    {
        var (first, end) = tasks.TasksOf(chunk);
        var own = new ChunkEdges(new Adjacency(end - first, tasks.AccessBound(chunk)));
        var history = tracker ??= new DependencyTracker(tasks.Table);
        TaskKind? kind = null;
        bool isDeferred = false;
        for (int task = first; task < end; task++)
        {
            ref readonly var entry = ref tasks.At(task);
            if (entry.Kind != kind)
                (kind, isDeferred) = (entry.Kind, placement.Defers(entry.Kind));
            int subdomain = entry.Tile == Tile.None || offloads?.Invoke(tasks[task]) == true ? MessageRouter.Direct : entry.Tile.Subdomain;
            subdomainOf[task] = subdomain;
            history.Begin(task + 1);
            var accesses = tasks.AccessesOf(task);
            for (int at = 0; !isDeferred && subdomain != MessageRouter.Direct && at < accesses.Length; at++)
            {
                int writer = (int)history.WriterOf(accesses[at].Number) - 1;
                if (writer < 0 || SenderOf(writer, subdomain) == MessageRouter.Direct)
                    continue;
                history.Follow(writer + 1);
                (own.Foreign ??= []).Add(new ForeignInput(task, writer, accesses[at].Number));
            }

            foreach (int earlier in CollectionsMarshal.AsSpan(entry.Details?.Follows))
                history.Follow(earlier + 1);
            var awaited = LatestFirst(history.End(accesses), task);
            own.Inputs.Add(awaited);
            latestInputs[task] = awaited.IsEmpty ? -1 : awaited[0];
            own.NeedsSearch = own.NeedsSearch || ImpliedEdges.MayBeAmong(awaited, latestInputs);
        }

        edges[chunk] = own;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<int> LatestFirst(Predecessors earlier, int task)
    {
        if (Predecessors.Reach + earlier.Far.Length > found.Length)
            found = new int[Predecessors.Reach + (2 * earlier.Far.Length)];
        var (list, count) = (found, 0);
        for (ulong near = earlier.Near; near != 0; near &= near - 1)
            list[count++] = task - BitOperations.TrailingZeroCount(near);
        for (int at = earlier.Far.Length - 1; at >= 0; at--)
            list[count++] = (int)earlier.Far[at] - 1;
        return list.AsSpan(0, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SenderOf(int task, int receiver) => subdomainOf[task] == receiver ? MessageRouter.Direct : subdomainOf[task];

    private void Reduce(int chunk)
    {
        if (edges[chunk].NeedsSearch)
            ImpliedEdges.Mark(edges, chunk, latestInputs);
    }

    /// <summary>Appends the nodes of a chunk's tasks, each after the messages that it needs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AppendNodes(int chunk)
    {
        var (first, end) = tasks.TasksOf(chunk);
        var (own, isImplied) = (edges[chunk], edges[chunk].IsImplied);
        TaskKind? kind = null;
        bool isDeferred = false;
        for (int task = first, edge = 0, cursor = 0; task < end; task++)
        {
            ref readonly var entry = ref tasks.At(task);
            if (entry.Kind != kind)
                (kind, isDeferred) = (entry.Kind, placement.Defers(entry.Kind));
            var all = own.Inputs[task - first];
            if (all.Length >= inputs.Length)
                (inputs, senders) = (new int[(2 * all.Length) + 8], new int[(2 * all.Length) + 8]);
            var (list, count, subdomain) = (inputs, 0, subdomainOf[task]);
            bool takesMessages = !isDeferred && subdomain != MessageRouter.Direct, hasSenders = false;
            foreach (int earlier in all)
            {
                if (isImplied is not null && isImplied[edge++])
                    continue;
                if (takesMessages)
                    hasSenders |= (senders[count] = SenderOf(earlier, subdomain)) != MessageRouter.Direct;
                list[count++] = nodeOf[earlier];
            }

            if (count == 0 && entry.Tile != Tile.None)
                list[count++] = router.StartOf(entry.Tile);
            else if (hasSenders)
                count = Route(count, entry.Tile, own.ForeignOf(task, ref cursor));
            nodeOf[task] = predecessors.Add(list.AsSpan(0, count));
            nodes.AddTask(task, isDeferred);
            if (offloads?.Invoke(tasks[task]) == true)
                Offloaded[nodeOf[task]] = tasks[task];
        }

        counters.CatchUp();
    }

    private int Route(int count, Tile tile, ReadOnlySpan<ForeignInput> foreign)
    {
        count = router.Route(inputs.AsSpan(0, count), senders.AsSpan(0, count), tile);
        foreach (var (_, writer, resource) in foreign)
            nodes.MessageOf(inputs[senders.AsSpan(0, count).IndexOf(subdomainOf[writer])])!.Carry(tasks.Table.Resources[resource]);
        MessageRouter.SortLatestFirst(inputs.AsSpan(0, count));
        return count;
    }
}
