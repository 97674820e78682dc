namespace TaskSolver.Runtime.Scheduling;

/// <summary>Follows a fixed order for each worker, with no queue and no counter: a worker only publishes how far it has come.</summary>
internal sealed class PlannedScheduler : IScheduler
{
    private ISchedulingContext run = null!;

    /// <summary>
    /// Null unless the workers call this scheduler directly. They then make up for a fence before they sleep, so that a step needs none.
    /// </summary>
    private IdleWorkers? idle;
    private Plan plan = null!;
    private Padded<Cursor>[] cursors = [];
    private Padded<int>[] published = [];

    public string Name => "planned";

    public bool UsesCosts => true;

    public bool TracksDependencies => true;

    public void Start(ISchedulingContext run)
    {
        (this.run, idle) = (run, run is RunContext { Pool: var pool } && pool.Scheduler == this ? pool.Idle : null);
        plan = run.Cached(static run => new Plan(run, Planner.Orders(run)));
        if (cursors.Length != run.Workers)
            (cursors, published) = (new Padded<Cursor>[run.Workers], new Padded<int>[run.Workers]);
        Array.Clear(cursors);
        Array.Clear(published);
        for (int worker = 0; worker < cursors.Length; worker++)
        {
            if (plan.Steps[worker].Length > 0)
                run.Wake(worker);
        }
    }

    public void Ready(int task, int worker, bool workerIsFree) =>
        throw new InvalidOperationException("A plan tracks its own dependencies.");

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    bool IScheduler.TryTake(int worker, out int task) => TryTake(worker, out task);

    /// <summary>The same, for a worker's fast loop to inline.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(int worker, out int task)
    {
        ref var cursor = ref cursors[worker].Value;
        var steps = plan.Steps[worker];
        if (cursor.MustPublish)
        {
            cursor.MustPublish = false;
            Volatile.Write(ref published[worker].Value, cursor.Next);
            if (idle?.HasOutsiders != false)
                Signal(steps[cursor.Next - 1].Task);
        }

        task = 0;
        if (cursor.Next == steps.Length)
            return false;
        ref readonly var step = ref steps[cursor.Next];
        for (; cursor.WaitsMet < step.WaitCount; cursor.WaitsMet++)
        {
            var (other, needed) = plan.Waits[step.FirstWait + cursor.WaitsMet];
            if (Volatile.Read(ref published[other].Value) < needed)
                return false;
        }

        task = step.Task;
        cursor = new Cursor { Next = cursor.Next + 1, MustPublish = step.IsAwaited };
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Signal(int task)
    {
        foreach (int waiting in plan.Signals[task])
            run.Wake(waiting);
    }

    private struct Cursor
    {
        public int Next;
        public int WaitsMet;
        public bool MustPublish;
    }
}
