namespace TaskSolver.Runtime.Scheduling;

/// <summary>Adds up the time, arithmetic and data of the finest level's tasks that have declared their arithmetic.</summary>
internal sealed class KernelProfile
{
    private readonly OrderedDictionary<(TaskKind Kind, bool IsSingle), Totals> rows = [];
    private readonly ConditionalWeakTable<CompiledGraph, TaskList> declarations = [];

    public IEnumerable<(TaskKind Kind, bool IsSingle, Totals Totals)> Rows =>
        rows.Select(row => (row.Key.Kind, row.Key.IsSingle, row.Value));

    /// <summary>The time of all tasks, those of no row included.</summary>
    public double Seconds { get; private set; }

    public void Register(CompiledGraph graph) => declarations.Add(graph, graph.Nodes.Tasks);

    /// <param name="ticks">Each node's time in a run that has finished.</param>
    public void Add(CompiledGraph graph, long[] ticks)
    {
        if (!declarations.TryGetValue(graph, out var tasks))
            return;
        for (int node = 0, next = 0; node < ticks.Length; node++)
        {
            if (graph.Nodes[node].Kind is null)
                continue;
            var task = tasks[next++];
            double seconds = (double)ticks[node] / Stopwatch.Frequency;
            Seconds += seconds;
            if (task.Details is not { Flops: > 0 } work || task.Tile.Level > 0)
                continue;
            var totals = rows.GetValueOrDefault((task.Kind, work.IsSingle));
            rows[(task.Kind, work.IsSingle)] =
                new Totals(totals.Seconds + seconds, totals.Flops + work.Flops, totals.Bytes + Traffic(task));
        }
    }

    /// <summary>A written block comes into the cache and goes out again.</summary>
    private static double Traffic(TaskDeclaration task) =>
        task.BlockAccesses.GroupBy(access => access.Block).Sum(uses => uses.Key.Bytes * (uses.Any(access => access.Writes) ? 2.0 : 1.0));

    public readonly record struct Totals(double Seconds, double Flops, double Bytes);
}
