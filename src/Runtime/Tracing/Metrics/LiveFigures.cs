namespace TaskSolver.Runtime.Tracing;

/// <summary>What one or more runtimes have done so far, and what they are doing now.</summary>
/// <param name="Slept">The sleep of all workers, in <see cref="Stopwatch"/> ticks.</param>
internal readonly record struct LiveFigures(long Finished, long Spawned, long Steals, long Slept, int Workers, int BusyWorkers, int Runs)
{
    /// <summary>Only the figures that never decrease.</summary>
    public LiveFigures Totals => this with { Workers = 0, BusyWorkers = 0, Runs = 0 };

    public static LiveFigures operator +(LiveFigures a, LiveFigures b) => new(a.Finished + b.Finished, a.Spawned + b.Spawned,
        a.Steals + b.Steals, a.Slept + b.Slept, a.Workers + b.Workers, a.BusyWorkers + b.BusyWorkers, a.Runs + b.Runs);

    /// <summary>The same, with the totals counted from an earlier reading.</summary>
    public LiveFigures Since(LiveFigures earlier) => this with
    {
        Finished = Finished - earlier.Finished,
        Spawned = Spawned - earlier.Spawned,
        Steals = Steals - earlier.Steals,
        Slept = Slept - earlier.Slept,
    };
}
