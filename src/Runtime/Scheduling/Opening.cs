using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>Lets the workers sleep until all tasks that start a run are in, for a policy that promises an order.</summary>
/// <remarks>A worker woken for the first of them could otherwise run far ahead while the caller still hands over the others.</remarks>
internal sealed class Opening
{
    private ISchedulingContext run = null!;
    private int starts, missing;

    public void Reset(ISchedulingContext run)
    {
        this.run = run;
        missing = starts = run.Cached(CountStarts).Value;
    }

    /// <summary>Stands for <see cref="ISchedulingContext.WakeAny"/> after a task came from <paramref name="worker"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WakeAny(int worker)
    {
        int sleepers = worker >= 0 || missing == 0 ? 1 : --missing == 0 ? Math.Min(starts, run.Workers) : 0;
        for (; sleepers > 0; sleepers--)
            run.WakeAny();
    }

    private static StrongBox<int> CountStarts(ISchedulingContext run) =>
        new(Enumerable.Range(0, run.TaskCount).Count(task => run.PredecessorsOf(task).IsEmpty));
}
