namespace TaskSolver.Runtime.Scheduling;

/// <summary>Adds up the time, arithmetic and data of the finest level's tasks that have declared their arithmetic.</summary>
/// <remarks>With a device, only the tasks that run there count.</remarks>
internal sealed class KernelProfile
{
    private readonly OrderedDictionary<(TaskKind Kind, bool IsSingle), Totals> rows = [];
    private readonly ConditionalWeakTable<CompiledGraph, Func<int, double?>> traffic = [];

    public IEnumerable<(TaskKind Kind, bool IsSingle, Totals Totals)> Rows =>
        rows.Select(row => (row.Key.Kind, row.Key.IsSingle, row.Value));

    /// <summary>The time of all tasks, those of no row included.</summary>
    public double Seconds { get; private set; }

    /// <param name="deviceBytes">With a device: for a node, the bytes that it moves there. Null for one that does not run there.</param>
    public void Register(CompiledGraph graph, Func<int, double?>? deviceBytes) =>
        traffic.Add(graph, deviceBytes ?? (node => Traffic(graph.Nodes.Tasks[graph.Nodes.TaskOf(node)])));

    /// <param name="ticks">Each node's time in a run that has finished.</param>
    public void Add(CompiledGraph graph, long[] ticks)
    {
        if (!traffic.TryGetValue(graph, out var bytesOf))
            return;
        for (int node = 0; node < ticks.Length; node++)
        {
            if (graph.Nodes.TaskOf(node) < 0 || bytesOf(node) is not { } bytes)
                continue;
            var task = graph.Nodes.Tasks[graph.Nodes.TaskOf(node)];
            double seconds = (double)ticks[node] / Stopwatch.Frequency;
            Seconds += seconds;
            if (task.Details is not { Flops: > 0 } work || task.Tile.Level > 0)
                continue;
            var totals = rows.GetValueOrDefault((task.Kind, work.IsSingle));
            rows[(task.Kind, work.IsSingle)] =
                new Totals(totals.Seconds + seconds, totals.Flops + work.Flops, totals.Bytes + bytes);
        }
    }

    /// <summary>A written block comes into the cache and goes out again.</summary>
    private static double Traffic(TaskDeclaration task) =>
        task.BlockAccesses.GroupBy(access => access.Block).Sum(uses => uses.Key.Bytes * (uses.Any(access => access.Writes) ? 2.0 : 1.0));

    public readonly record struct Totals(double Seconds, double Flops, double Bytes);
}
