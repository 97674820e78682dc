using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>How the work of some runs is shared among owners, which are the workers or the subdomains. Times are nanoseconds.</summary>
/// <remarks>Sums over the runs would hide an imbalance whenever the heavy part goes to another owner in the next run.</remarks>
internal sealed class LoadBalance
{
    /// <param name="ownerOf">Negative for a task that has no owner.</param>
    public LoadBalance(RecordedTrace trace, IEnumerable<RecordedRun> runs, int owners, Func<RecordedTask, int> ownerOf)
    {
        (ByRank, ByOwner, RunsAsBusiest) = (new double[owners], new double[owners], new int[owners]);
        foreach (var run in runs)
        {
            var loads = run.Tasks.Where(task => !trace.IsShipping(task)).Select(task => trace.Tasks[task]).Where(task => ownerOf(task) >= 0)
                .AggregateBy(ownerOf, 0.0, (sum, task) => sum + (task.End - task.Start)).OrderByDescending(load => load.Value);
            foreach (var (rank, (owner, work)) in loads.Index())
            {
                ByRank[rank] += work;
                ByOwner[owner] += work;
                RunsAsBusiest[owner] += rank == 0 ? 1 : 0;
            }
        }
    }

    /// <summary>The work of each run's busiest owner, summed over the runs; then that of the second busiest, and so on.</summary>
    public double[] ByRank { get; }

    public double[] ByOwner { get; }

    public int[] RunsAsBusiest { get; }

    /// <summary>The part of a run's work that its busiest owner has.</summary>
    public double BusiestShare => ByRank is [> 0, ..] ? ByRank[0] / ByRank.Sum() : 0;

    /// <summary>The work of a run's busiest owner over the mean.</summary>
    public double Imbalance => BusiestShare * ByRank.Length;

    /// <summary>The owner that is the busiest in every run, if there is one.</summary>
    public int? AlwaysBusiest => RunsAsBusiest.Count(runs => runs > 0) == 1 ? Array.FindIndex(RunsAsBusiest, runs => runs > 0) : null;
}
