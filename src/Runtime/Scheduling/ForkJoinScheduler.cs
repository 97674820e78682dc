namespace TaskSolver.Runtime.Scheduling;

/// <summary>Runs the graph as parallel loops with a barrier after each. Within a loop, a free worker takes the next task.</summary>
/// <remarks>A loop ends before the first task that waits for one of its tasks. Immediate tasks and messages pass the barriers.</remarks>
internal sealed class ForkJoinScheduler : IScheduler
{
    private readonly TaskHeap ready = new();
    private readonly Lock gate = new();
    private ISchedulingContext? run;
    private int[] phases = [];
    private bool[] isRunning = [];
    private int phase, running;
    private volatile bool hasOpenTask;

    public string Name => "fork-join";

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        phases = run.Cached(Phases);
        ready.Reset(run.TaskCount);
        if (isRunning.Length != run.Workers)
            isRunning = new bool[run.Workers];
        Array.Clear(isRunning);
        (phase, running, hasOpenTask) = (0, 0, false);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        lock (gate)
        {
            ready.Add(task, phases[task]);
            Advance();
        }

        if (hasOpenTask && !workerIsFree)
            run!.WakeAny();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        task = 0;
        if (!isRunning[worker] && !hasOpenTask)
            return false;
        lock (gate)
        {
            running -= isRunning[worker] ? 1 : 0;
            Advance();
            isRunning[worker] = hasOpenTask && ready.TryRemove(out task);
            running += isRunning[worker] ? 1 : 0;
            Advance();
        }

        // Each worker that enters a loop wakes one more.
        if (hasOpenTask)
            run!.WakeAny();
        return isRunning[worker];
    }

    private static int[] Phases(ISchedulingContext run)
    {
        // For a message, the latest phase that it waits for; its own is always open.
        int[] phases = new int[run.TaskCount], latest = new int[run.TaskCount];
        for (int task = 0, current = 0; task < phases.Length; task++)
        {
            latest[task] = -1;
            foreach (int earlier in run.PredecessorsOf(task))
                latest[task] = Math.Max(latest[task], latest[earlier]);
            if (run.KindOf(task) is not null)
                phases[task] = latest[task] = current = Math.Max(current, latest[task] + 1);
        }

        return phases;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Advance()
    {
        if (running == 0 && ready.Count > 0)
            phase = (int)ready.LeastKey;
        hasOpenTask = ready.Count > 0 && ready.LeastKey <= phase;
    }
}
