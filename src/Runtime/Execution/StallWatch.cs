namespace TaskSolver.Runtime.Execution;

/// <summary>Tells a thread that waits for a run when no task has finished for the stall time.</summary>
/// <remarks>Time is counted in waits, not read from a clock, so that a suspended process is not taken for a stalled one.</remarks>
internal struct StallWatch(WorkerPool pool)
{
    private long progress = -1, quiet;

    /// <summary>Call it after each wait of <see cref="WorkerPool.WatchMilliseconds"/>. It is true once for each stall.</summary>
    /// <param name="finished">The finished tasks of the scheduler's run, if that is the one that is watched.</param>
    public bool HasJustStalled(long finished = 0)
    {
        foreach (var worker in pool.Members)
            finished += worker.OtherTasks;
        quiet = finished == progress ? quiet + WorkerPool.WatchMilliseconds : 0;
        progress = finished;
        double stall = pool.StallTime == Timeout.InfiniteTimeSpan ? double.PositiveInfinity : pool.StallTime.TotalMilliseconds;
        return quiet >= stall && quiet - WorkerPool.WatchMilliseconds < stall;
    }

    /// <param name="describe">Adds the lists of tasks to a headline.</param>
    public readonly void Report(Job job, string what, Func<string, string> describe)
    {
        try
        {
            pool.OnStall(describe(FormattableString.Invariant($"No task of {what} has finished for {pool.StallTime.TotalSeconds} s.")));
        }
        catch (Exception error)
        {
            job.Fail(error);
        }
    }
}
