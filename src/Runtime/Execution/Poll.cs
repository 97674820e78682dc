namespace TaskSolver.Runtime.Execution;

/// <summary>
/// Paces a worker that asks for something again and again, since waking a thread takes longer than most gaps between tasks.
/// </summary>
/// <param name="ticks">How long to go on.</param>
internal struct Poll(long ticks)
{
    private long deadline;
    private int attempts;

    /// <summary>
    /// Not inlined, since the clock's native call would make its caller set up a stack frame, even when nothing is timed.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public static long Now() => Stopwatch.GetTimestamp();

    public static long Ticks(double microseconds) => (long)(microseconds * 1e-6 * Stopwatch.Frequency);

    /// <summary>Waits for so long, and lets any other thread have the core meanwhile.</summary>
    public static void YieldFor(long time)
    {
        for (var poll = new Poll(time); poll.Yield();)
        {
        }
    }

    /// <summary>Waits for some tens of nanoseconds. False once the time is up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Pause()
    {
        Thread.SpinWait(1);
        return ++attempts % 64 != 0 || Yield();
    }

    /// <summary>Waits for about a microsecond, and lets any other thread have the core. False once the time is up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Yield()
    {
        long now = Now();
        deadline = deadline == 0 ? now + ticks : deadline;
        if (now >= deadline)
            return false;
        Thread.Yield();
        return true;
    }
}
