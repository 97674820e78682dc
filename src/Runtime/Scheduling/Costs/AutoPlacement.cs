namespace TaskSolver.Runtime.Scheduling;

/// <summary>Chooses the kinds that one graph defers, during its learning runs.</summary>
/// <remarks>
/// Deferring a task costs a queue operation and often its cached data, and buys balance. So a kind is deferred if its tasks take
/// longer than a threshold, which falls after a run with idle workers and rises after one without. The fastest choice is kept.
/// </remarks>
internal sealed class AutoPlacement(int workers)
{
    private const double FirstThreshold = 16e-6, LeastThreshold = 1e-6, Factor = 4;
    private const double MuchIdle = 0.05, LittleIdle = 0.02;

    private double threshold = FirstThreshold;
    private HashSet<string>? current, best;
    private double bestTime = double.PositiveInfinity;

    /// <summary>The kinds to defer in the next run.</summary>
    /// <param name="costs">The mean seconds of a task of each kind.</param>
    /// <param name="run">The run just finished.</param>
    /// <param name="isFinal">Whether the choice is to stay.</param>
    public IReadOnlySet<string> Next(IReadOnlyDictionary<string, double> costs, TimeSplit run, bool isFinal)
    {
        // The first run compiles its kernels, so its time and idleness say nothing.
        if (current is not null)
        {
            if (run.Total < bestTime)
                (best, bestTime) = (current, run.Total);
            threshold *= run.Idle > MuchIdle * run.Total ? 1 / Factor : run.Idle < LittleIdle * run.Total ? Factor : 1;
        }

        // With several workers the costliest kind stays deferred, so that the others can help a worker that falls behind.
        threshold = Math.Max(LeastThreshold, Math.Min(threshold, costs.Values.DefaultIfEmpty().Max()));
        current = [.. costs.Where(kind => workers > 1 && kind.Value >= threshold).Select(kind => kind.Key)];
        return isFinal ? best ?? current : current;
    }
}
