namespace TaskSolver.Runtime.Analysis;

/// <summary>One contender's part in one round: a new runtime, a set-up, a warm-up and one sample.</summary>
/// <param name="Split">
/// Where the workers' time went, from a separate run, since that timing slows a run down. Zero if it was not asked for.
/// </param>
internal sealed record Measurement(
    double Seconds, string? Checksum = null, TimeSplit Split = default, IReadOnlyList<string>? DeferredKinds = null)
{
    public static Measurement Take(Contender contender, TimeSpan sampleTime, bool splitsTime, CancellationToken cancellation)
    {
        using var runtime = contender.NewRuntime();
        var work = contender.SetUp(runtime);
        using var resources = work.Resources;
        WarmUp(runtime, work, cancellation);

        // The graphs of earlier turns would otherwise be collected on this one's time.
        GC.Collect();
        double seconds = Sample(work, sampleTime, cancellation);
        var before = runtime.TimeSplit;
        runtime.SplitsTime = splitsTime;
        if (splitsTime)
            Sample(work, sampleTime, cancellation);
        var (split, kinds) = (runtime.TimeSplit - before, runtime.DeferredKinds);
        return new Measurement(seconds, work.Checksum?.Invoke(), split, kinds);
    }

    /// <summary>Runs at least once, to touch the memory, and then until no graph learns its costs any more.</summary>
    public static void WarmUp(TaskRuntime runtime, Workload work, CancellationToken cancellation)
    {
        for (int run = 0; run < GraphCosts.LearningRuns; run++)
        {
            cancellation.ThrowIfCancellationRequested();

            // A graph is timed for as long as it learns.
            var before = runtime.TimeSplit;
            (work.Rehearse ?? work.Run)();
            if (runtime.TimeSplit == before)
                return;
        }
    }

    private static double Sample(Workload work, TimeSpan least, CancellationToken cancellation)
    {
        var times = new List<double>();
        long first = Stopwatch.GetTimestamp();
        do
        {
            cancellation.ThrowIfCancellationRequested();
            long start = Stopwatch.GetTimestamp();
            work.Run();
            times.Add((double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency);
        }
        while (Stopwatch.GetElapsedTime(first) < least);
        return Statistics.Quantile(times, 0.5);
    }
}
