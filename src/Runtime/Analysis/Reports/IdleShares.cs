using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Explains idle time by sharing it among tasks, moment by moment. Shares are nanoseconds, one for each task.</summary>
internal static class IdleShares
{
    private const int TaskStarts = 0, TaskEnds = 1, IdleStarts = 2, IdleEnds = 3;

    /// <summary>Shares idle time evenly among the tasks then running. While none runs, it goes to none.</summary>
    public static double[] OfRunning(RecordedTrace trace, LaneSlice[] idle) =>
        Share(trace.Tasks.Count, task => (trace.Tasks[task].Start, trace.Tasks[task].End), idle, (workers, _) => workers);

    /// <summary>The idle time that the tasks which were ready, and had not begun, could have filled.</summary>
    public static double[] OfReady(RecordedTrace trace, long[] waits, LaneSlice[] idle) =>
        Share(trace.Tasks.Count, task => (trace.Tasks[task].Start - waits[task], trace.Tasks[task].Start), idle, Math.Min);

    /// <param name="shared">How many of the idle workers count, given their number and that of the tasks.</param>
    private static double[] Share(int tasks, Func<int, (long Start, long End)> stretchOf, LaneSlice[] idle, Func<int, int, int> shared)
    {
        double[] shares = new double[tasks];
        if (idle.Length == 0)
            return shares;
        long[] times = new long[2 * (tasks + idle.Length)], changes = new long[times.Length];
        for (int task = 0; task < tasks; task++)
        {
            (times[2 * task], times[2 * task + 1]) = stretchOf(task);
            (changes[2 * task], changes[2 * task + 1]) = (4L * task + TaskStarts, 4L * task + TaskEnds);
        }

        for (int stretch = 0, at = 2 * tasks; stretch < idle.Length; stretch++, at += 2)
            (times[at], changes[at], times[at + 1], changes[at + 1]) = (idle[stretch].Start, IdleStarts, idle[stretch].End, IdleEnds);
        Array.Sort(times, changes);

        // A task's share is how much this integral grows during its stretch.
        double perTask = 0;
        for (int at = 0, active = 0, workers = 0; at < times.Length; at++)
        {
            if (active > 0)
                perTask += (double)(times[at] - times[at - 1]) * shared(workers, active) / active;
            long change = changes[at] % 4;
            int step = change is TaskStarts or IdleStarts ? 1 : -1;
            if (change is IdleStarts or IdleEnds)
            {
                workers += step;
                continue;
            }

            active += step;
            shares[changes[at] / 4] -= step * perTask;
        }

        return shares;
    }
}
