namespace TaskSolver.Runtime.Scheduling;

/// <summary>Times the first runs of each graph, if the scheduler or the placement needs costs, and passes on what they show.</summary>
internal sealed class CostLearner(IScheduler scheduler, Placement placement, int workers)
{
    private readonly CostModel model = new();
    private int mostTasks;

    /// <summary>Under automatic placement, the kinds that the graph with the most tasks defers.</summary>
    public IReadOnlyList<string>? DeferredKinds { get; private set; }

    public GraphCosts CostsOf(CompiledGraph graph) => graph.Costs ??= new GraphCosts(graph, model);

    /// <summary>Where the next run of the graph is to put its nodes' times, or null if it need not.</summary>
    public long[]? Prepare(CompiledGraph graph) =>
        (scheduler.UsesCosts || placement == Placement.Auto) && graph.LearnedRuns < GraphCosts.LearningRuns ? CostsOf(graph).Ticks : null;

    /// <summary>Learns from a finished run for which <see cref="Prepare"/> gave an array.</summary>
    public void Learn(CompiledGraph graph, TimeSplit run)
    {
        graph.LearnedRuns++;
        if (CostsOf(graph).Learn())
            graph.Cache.Clear();
        if (placement != Placement.Auto)
            return;

        double[] seconds = CostsOf(graph).Seconds;
        var totals = graph.KindCounts.ToDictionary(kind => kind.Key, _ => 0.0);
        for (int node = 0; node < seconds.Length; node++)
        {
            if (graph.Nodes[node].Kind is { } kind)
                totals[kind.Name] += seconds[node];
        }

        var means = graph.KindCounts.ToDictionary(kind => kind.Key, kind => totals[kind.Key] / kind.Value);
        var deferred = (graph.Auto ??= new AutoPlacement(workers)).Next(means, run, graph.LearnedRuns == GraphCosts.LearningRuns);
        graph.Defer(deferred);
        if (graph.TaskCount >= mostTasks)
            (mostTasks, DeferredKinds) = (graph.TaskCount, [.. deferred.Order(StringComparer.Ordinal)]);
    }
}
