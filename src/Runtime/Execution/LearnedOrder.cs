namespace TaskSolver.Runtime.Execution;

/// <summary>A fixed order for each worker, which it follows with no queue and no counter until one of them runs dry.</summary>
/// <remarks>
/// That worker then <i>drops</i> the order for the rest of the run. It looks how far each worker has come, sets the counters of the tasks
/// that have not begun, and gives the ready ones to the scheduler. A worker notes its progress with a plain store, and then looks whether
/// the order is dropped; a process-wide barrier in the drop makes sure that either it sees the drop, or the drop sees its progress.
/// </remarks>
internal sealed class LearnedOrder
{
    private const int Followed = 0, Dropping = 1, Dropped = 2;

    /// <summary>Longer than it takes a worker to wake, and much longer than the tasks of a graph that has an order.</summary>
    private static readonly long Patience = Poll.Ticks(400);

    private readonly CompiledGraph graph;
    private readonly Plan plan;
    private readonly Kernel?[][] kernels;

    /// <summary>For each worker, twice the steps that it has finished, plus one while it runs the next.</summary>
    private readonly Padded<int>[] progress;

    /// <summary>For each worker, the finished steps that it has told the others of.</summary>
    private readonly Padded<int>[] published;

    /// <summary>The progress that the drop saw. It counts, whatever a worker has stored since.</summary>
    private readonly int[] seen;
    private Padded<int> state;

    public LearnedOrder(CompiledGraph graph, Plan plan)
    {
        (this.graph, this.plan) = (graph, plan);
        kernels = Array.ConvertAll(plan.Steps, steps => Array.ConvertAll(steps, step => graph.Counters.KernelOf(step.Task)));
        (progress, published, seen) = (new Padded<int>[kernels.Length], new Padded<int>[kernels.Length], new int[kernels.Length]);
    }

    public bool IsFollowed => Volatile.Read(ref state.Value) == Followed;

    public void Reset()
    {
        Array.Clear(progress);
        Array.Clear(published);
        state.Value = Followed;
    }

    /// <summary>Runs a worker's steps. When it returns, the run is stopping, has no task left, or is the scheduler's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Follow(Worker worker, TaskContext context)
    {
        var (steps, own, pool) = (plan.Steps[worker.Index], kernels[worker.Index], worker.Pool);
        ref int done = ref progress[worker.Index].Value;
        for (int at = 0; at < steps.Length; at++)
        {
            ref readonly var step = ref steps[at];
            if (step.WaitCount > 0 && !AwaitOthers(worker, at))
                return;
            if (at % 1024 == 1023 && pool.Flows.Count > 0)
                Drop(worker);
            if (pool.IsStopping || !TryAdvance(worker, ref done, (2 * at) + 1) || !worker.RunUncounted(step.Task, own[at], context))
                return;
            if (!step.IsAwaited && at < steps.Length - 1)
                continue;
            if (!TryAdvance(worker, ref done, (2 * at) + 2))
                return;
            Volatile.Write(ref published[worker.Index].Value, at + 1);
        }

        for (int other = 0; other < kernels.Length && Await(worker, new Plan.Wait(other, kernels[other].Length)); other++)
        {
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAdvance(Worker worker, ref int done, int to)
    {
        Volatile.Write(ref done, to);
        if (IsFollowed)
            return true;
        Leave(worker);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AwaitOthers(Worker worker, int at)
    {
        ref readonly var step = ref plan.Steps[worker.Index][at];
        foreach (var wait in plan.Waits.AsSpan(step.FirstWait, step.WaitCount))
        {
            if (Volatile.Read(ref published[wait.Worker].Value) < wait.Steps
                && !(TryAdvance(worker, ref progress[worker.Index].Value, 2 * at) && Await(worker, wait)))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Await(Worker worker, Plan.Wait wait)
    {
        for (var poll = new Poll(Patience); Volatile.Read(ref published[wait.Worker].Value) < wait.Steps;)
        {
            if (!poll.Pause())
                Drop(worker);
            if (!IsFollowed || worker.Pool.IsStopping)
                return false;
        }

        return true;
    }

    /// <summary>
    /// Gives up the order. The task that the drop saw as this worker's running one is its to finish, as in any other run.
    /// </summary>
    private void Leave(Worker worker)
    {
        SpinWait.SpinUntil(() => Volatile.Read(ref state.Value) == Dropped);
        int counted = seen[worker.Index];
        if (counted % 2 == 0)
            return;
        int task = plan.Steps[worker.Index][counted / 2].Task;
        if (counted == progress[worker.Index].Value)
        {
            worker.RunTaken(task);
            return;
        }

        foreach (int next in graph.Counters.SuccessorsOf(task))
            Release(next, worker);
    }

    private void Drop(Worker worker)
    {
        if (Interlocked.CompareExchange(ref state.Value, Dropping, Followed) != Followed)
            return;
        Interlocked.MemoryBarrierProcessWide();
        for (int other = 0; other < seen.Length; other++)
            seen[other] = Volatile.Read(ref progress[other].Value);
        Volatile.Write(ref state.Value, Dropped);
        for (int other = 0; other < seen.Length; other++)
        {
            foreach (var step in plan.Steps[other].AsSpan((seen[other] + 1) / 2))
            {
                if (graph.Predecessors[step.Task].IsEmpty)
                    worker.Pool.Scheduler.Ready(step.Task, worker.Index, workerIsFree: false);
                foreach (int earlier in graph.Predecessors[step.Task])
                {
                    if (plan.Places[earlier].Position < seen[plan.Places[earlier].Worker] / 2)
                        Release(step.Task, worker);
                }
            }
        }
    }

    private void Release(int task, Worker worker)
    {
        if (graph.Counters.Release(task))
            worker.Pool.Scheduler.Ready(task, worker.Index, workerIsFree: false);
    }
}
