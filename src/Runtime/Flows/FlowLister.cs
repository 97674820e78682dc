using System.Numerics;

namespace TaskSolver.Runtime.Flows;

/// <summary>Appends tasks to a flow, with what a checked or recorded run needs of them. One thread uses it at a time.</summary>
internal sealed class FlowLister(Flow flow)
{
    /// <summary>In a recorded run, each task's strand.</summary>
    private readonly List<Strand>? strands = flow.Log is null ? null : [];
    private readonly Random? shuffle = flow.Pool.Scheduler.NewShuffle();

    public KindCounts Kinds { get; } = new();

    /// <summary>The strand that the tasks without predecessors follow, if any.</summary>
    public Strand? Origin { get; init; }

    /// <summary>Whether every task needs <see cref="DetailsOf"/>, whatever its declaration says.</summary>
    public bool NeedsDetails { get; } = flow.Log is not null || flow.Pool.Checks || flow.Pool.Scheduler is RandomScheduler;

    public FlowDetails DetailsOf(TaskKind kind, Tile tile, string? label, int priority, Access[]? accesses)
    {
        var strand = flow.Log is not { } log ? null : new Strand(log, kind, tile, label, accesses!.Sum(use => use.Resource.Bytes))
        {
            Priority = priority,
            Available = flow.Window.IsEndless && flow.Window.Next > log.HeldUntil ? Stopwatch.GetTimestamp() : 0,
        };
        priority = shuffle?.Next(1, int.MaxValue) ?? priority;
        if (priority != 0)
            flow.UsePriorities();
        return new FlowDetails(tile, label, priority, flow.Pool.Checks ? accesses : null, strand);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Delegate kernel, TaskKind kind, FlowDetails? details, Predecessors earlier)
    {
        if (strands is not null)
            Record(details!.Strand!, earlier);
        Kinds.Add(kind);
        flow.Window.Append(kernel, kind, details, earlier);
    }

    /// <summary>Lists a whole graph. Workers come for it only when the flow is sealed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddAll(CompiledGraph graph)
    {
        var (nodes, tasks) = (graph.Nodes, graph.Nodes.Tasks);
        List<int> dependencies = [];
        List<long> earlier = [];
        for (int node = 0; node < nodes.Length; node++)
        {
            int task = nodes.TaskOf(node);
            if (task < 0)
                continue;
            graph.FindDependencies(node, dependencies);
            earlier.Clear();
            foreach (int other in dependencies)
                earlier.Add(nodes.TaskOf(other) + 1);
            ref readonly var entry = ref tasks.At(task);
            var details = !NeedsDetails && entry.Tile == Tile.None && entry.Details is null ? null : DetailsOf(
                entry.Kind, entry.Tile, entry.Details?.Label, entry.Details?.Priority ?? 0, NeedsDetails ? tasks[task].Accesses : null);
            Add(entry.Kernel, entry.Kind, details, new Predecessors(0, CollectionsMarshal.AsSpan(earlier)));
        }
    }

    /// <summary>The strands of the listed graph's tasks that have no successors.</summary>
    public IEnumerable<Strand> LastStrands(CompiledGraph graph) => Enumerable.Range(0, graph.Nodes.Length)
        .Where(node => graph.Nodes.TaskOf(node) >= 0 && graph.Counters.SuccessorsOf(node).IsEmpty)
        .Select(node => strands![graph.Nodes.TaskOf(node)]);

    private void Record(Strand strand, Predecessors earlier)
    {
        for (ulong near = earlier.Near; near != 0; near &= near - 1)
            strand.After.Add(strands![^BitOperations.TrailingZeroCount(near)]);
        foreach (long other in earlier.Far)
            strand.After.Add(strands![(int)other - 1]);
        if (strand.After.Count == 0 && Origin is not null)
            strand.After.Add(Origin);
        strands!.Add(strand);
    }
}
