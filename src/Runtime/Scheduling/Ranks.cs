namespace TaskSolver.Runtime.Scheduling;

/// <summary>The priorities of list scheduling.</summary>
internal static class Ranks
{
    /// <summary>For each task, the cost of the costliest path from its start to the end of the graph, on a mean worker.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Upward(ISchedulingContext run)
    {
        double[] ranks = new double[run.TaskCount];
        double share = (double)run.Accelerators / run.Workers;
        for (int task = ranks.Length - 1; task >= 0; task--)
        {
            double below = 0;
            foreach (int next in run.SuccessorsOf(task))
                below = Math.Max(below, ranks[next]);
            ranks[task] = below + (share == 0 ? run.CostOf(task) : double.Lerp(run.CostOf(task), run.CostOf(task, run.Workers - 1), share));
        }

        return ranks;
    }
}
