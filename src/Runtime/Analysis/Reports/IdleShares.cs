namespace TaskSolver.Runtime;

/// <summary>Says what idle workers were waiting for, by sharing each moment's idle time evenly among the tasks then running.</summary>
internal static class IdleShares
{
    private const int TaskStarts = 0, TaskEnds = 1, IdleStarts = 2, IdleEnds = 3;

    /// <summary>Each task's share, in nanoseconds. Idle time during which no task ran goes to none.</summary>
    public static double[] Of(List<LaneSlice>[] lanes, int tasks)
    {
        int most = 2 * lanes.Sum(lane => lane.Count), count = 0;
        long[] times = new long[most], changes = new long[most];
        foreach (var slice in lanes.SelectMany(lane => lane).Where(slice => slice.Use != LaneUse.Message && slice.Start < slice.End))
        {
            bool isTask = slice.Use == LaneUse.Task;
            (times[count], changes[count++]) = (slice.Start, 4L * slice.Index + (isTask ? TaskStarts : IdleStarts));
            (times[count], changes[count++]) = (slice.End, 4L * slice.Index + (isTask ? TaskEnds : IdleEnds));
        }

        Array.Sort(times, changes, 0, count);
        double[] shares = new double[tasks];
        double perTask = 0;
        for (int at = 0, running = 0, idle = 0; at < count; at++)
        {
            if (running > 0)
                perTask += (double)(times[at] - times[at - 1]) * idle / running;
            long change = changes[at] % 4;
            int step = change is TaskStarts or IdleStarts ? 1 : -1;
            if (change is IdleStarts or IdleEnds)
            {
                idle += step;
                continue;
            }

            running += step;
            shares[changes[at] / 4] -= step * perTask;
        }

        return shares;
    }
}
