namespace TaskSolver.Runtime.Analysis;

/// <summary>Arithmetic that takes a chosen time. Watching the clock instead would count the time in which a worker has no core.</summary>
internal static class BusyLoop
{
    private const int ChunkSteps = 1 << 17, Trials = 31;

    /// <summary>The median of short trials, few of which the system interrupts.</summary>
    public static double StepsPerSecond()
    {
        double[] ticks = new double[Trials];
        for (int trial = 0; trial < Trials; trial++)
        {
            long start = Stopwatch.GetTimestamp();
            Spin(ChunkSteps);
            ticks[trial] = Math.Max(1, Stopwatch.GetTimestamp() - start);
        }

        return ChunkSteps * Stopwatch.Frequency / Statistics.Quantile(ticks, 0.5);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run(double steps, TaskContext task)
    {
        for (; steps > ChunkSteps; steps -= ChunkSteps)
        {
            Spin(ChunkSteps);
            task.ThrowIfStopping();
        }

        Spin((int)steps);
    }

    // Each step waits for the one before, and a result that leaves a method which is never inlined must be computed.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static double Spin(int steps)
    {
        double value = steps;
        for (int step = 0; step < steps; step++)
            value = (value * 0.999) + 1;
        return value;
    }
}
