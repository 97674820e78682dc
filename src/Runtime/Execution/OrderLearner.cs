namespace TaskSolver.Runtime.Execution;

/// <summary>Decides from the times of a graph's runs whether the next one follows a <see cref="LearnedOrder"/>.</summary>
/// <remarks>
/// Only very short tasks gain by an order, and working it out takes as long as a run or two. So a graph gets one after it has shown that
/// its tasks are that short, and that it is run again and again. The order stays only as long as it is faster than the queues were.
/// </remarks>
internal sealed class OrderLearner
{
    private const int RunsBeforeOrder = 4, MostLosses = 4;

    /// <summary>Of all workers' time for each task.</summary>
    private static readonly long LongestTask = Poll.Ticks(2);

    private LearnedOrder? order;
    private long bestWithQueues = long.MaxValue;
    private int runs, losses, runsToSkip;

    /// <summary>The order for the next run, if it is to have one.</summary>
    public LearnedOrder? Next(CompiledGraph graph, ISchedulingContext run)
    {
        if (runs < RunsBeforeOrder || runsToSkip > 0 || bestWithQueues > LongestTask * graph.Nodes.Length / run.Workers)
            return null;
        int[] homes = run.Cached(HomeWorkers.OfTasks);
        if (order is null && homes.Contains(HomeWorkers.Anywhere))
        {
            // A task without a tile stays with the worker that made it ready, which costs as little as an order.
            runsToSkip = int.MaxValue;
            return null;
        }

        (order ??= new LearnedOrder(graph, new Plan(run, AtHome(homes, run.Workers)))).Reset();
        return order;
    }

    /// <summary>Takes in the time of a run that has finished.</summary>
    public void Observe(long ticks, bool hadOrder)
    {
        runs = Math.Min(runs + 1, RunsBeforeOrder);
        if (!hadOrder)
        {
            (bestWithQueues, runsToSkip) = (Math.Min(bestWithQueues, ticks), Math.Max(0, runsToSkip - 1));
            return;
        }

        // One slow run may be the machine's fault. After several, the order is tried ever more rarely.
        losses = ticks > bestWithQueues ? losses + 1 : 0;
        runsToSkip = losses < MostLosses ? 0 : 1 << Math.Min(losses, 20);
    }

    /// <summary>Each worker's own tasks, in sequential order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<int>[] AtHome(int[] homes, int workers)
    {
        List<int>[] orders = [.. Enumerable.Range(0, workers).Select(_ => new List<int>(homes.Length / workers))];
        for (int task = 0; task < homes.Length; task++)
            orders[homes[task]].Add(task);
        return orders;
    }
}
