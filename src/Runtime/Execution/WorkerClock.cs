namespace TaskSolver.Runtime.Execution;

/// <summary>Where one worker's time has gone in the current run, if that is timed, in <see cref="Stopwatch"/> ticks.</summary>
internal struct WorkerClock
{
    public long Work;
    public long Communication;

    /// <summary>The time from taking a task after a wait until the next request that found none, summed.</summary>
    public long Busy;

    /// <summary>When the worker took the message that it is delivering; 0 once its actor has it.</summary>
    public long DeliveryStart;

    /// <param name="wall">The ticks of the whole run.</param>
    /// <param name="preparation">The part of it in which the scheduler prepared the run, while every worker had to wait.</param>
    public readonly TimeSplit Split(long wall, long preparation)
    {
        double tick = 1.0 / Stopwatch.Frequency;
        long occupied = Math.Min(wall, Busy + preparation);
        return new TimeSplit(tick * Work, tick * (occupied - Work - Communication), tick * (wall - occupied), tick * Communication);
    }
}
