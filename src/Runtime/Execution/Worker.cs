namespace TaskSolver.Runtime.Execution;

/// <summary>A thread that takes tasks from the scheduler, runs them, and runs the immediate tasks that they make ready.</summary>
internal sealed class Worker : IDisposable
{
    private const int None = -1;

    [ThreadStatic]
    private static Worker? current;

    private readonly IScheduler scheduler;
    private readonly TaskContext context;
    private readonly bool tracksDependencies, runsInActors;
    private int[] immediate = new int[256];
    private Padded<State> state;
    private Fault? fault;

    public Worker(WorkerPool pool, int index, IScheduler scheduler, bool check)
    {
        this.scheduler = scheduler;
        tracksDependencies = scheduler.TracksDependencies;
        runsInActors = scheduler.RunsInActors;
        Pool = pool;
        Index = index;
        Checker = check ? new AccessChecker() : null;
        context = new TaskContext(this);
        state.Value.Running = state.Value.Held = None;
    }

    /// <summary>The worker whose thread this is.</summary>
    public static Worker? Current => current;

    public WorkerPool Pool { get; }

    public int Index { get; }

    public AccessChecker? Checker { get; }

    public ScratchArena Scratch { get; } = new();

    public TraceBuffer Records { get; } = new();

    /// <summary>In a recorded run, the stretches in which the worker had tasks. Their node is -1.</summary>
    public TraceBuffer BusySpans { get; } = new();

    public FinishedLog Finished { get; } = new();

    public WorkerClock Clock => state.Value.Clock;

    /// <summary>The task whose kernel is running, or -1.</summary>
    public int RunningNode => Volatile.Read(ref state.Value.Running);

    /// <summary>In a recorded run, when the latest kernel began.</summary>
    public long RunningSince => Volatile.Read(ref state.Value.RunningSince);

    /// <summary>The task that a subdomain's actor is about to run on this worker's thread.</summary>
    public int ActorTask => state.Value.ActorTask;

    public Tile RunningTile => Pool.Graph.Counters.TileOf(state.Value.Running);

    /// <summary>Prepares for a run, while the worker sleeps.</summary>
    public void Reset(int nodes)
    {
        Finished.Reset(nodes);
        (state.Value.Reported, state.Value.Clock) = (0, default);
    }

    /// <summary>The thread's body.</summary>
    public void Serve()
    {
        current = this;
        var empty = ExecutionContext.Capture()!;
        while (Pool.Idle.Sleep(Index))
        {
            try
            {
                if (!state.Value.IsPinned)
                    Pool.Pinning?.Pin(Index);
                state.Value.IsPinned = true;
                Work();
            }
            catch (Exception error)
            {
                // Kernels' exceptions are caught where they run, so this one is the scheduler's.
                Pool.Fail(error);
                state.Value.Held = None;
                Pool.Idle.AnnounceSleep(Index);
            }

            // An activity or other async-local value that a kernel left behind must not reach a later run.
            ExecutionContext.Restore(empty);
            Pool.Idle.ReturnToken();
        }
    }

    /// <summary>Runs a ready node, then, depth first, every immediate task that this makes ready.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RunChain(int node)
    {
        var graph = Pool.Graph;
        var counters = graph.Counters;
        int stacked = 0;
        while (!Pool.IsStopping)
        {
            HandOver(workerIsFree: false);
            var successors = tracksDependencies ? [] : counters.SuccessorsOf(node);
            counters.Prefetch(successors);
            if (!Execute(graph, node))
                return;

            int firstStacked = stacked;
            foreach (int next in successors)
            {
                if (!counters.Release(next))
                    continue;
                if (counters.IsQueued(next))
                {
                    HandOver(workerIsFree: false);
                    state.Value.Held = next;
                }
                else
                {
                    if (stacked == immediate.Length)
                        Array.Resize(ref immediate, 2 * stacked);
                    immediate[stacked++] = next;
                }
            }

            if (stacked == 0)
                return;
            if (stacked - firstStacked > 1)
                immediate.AsSpan(firstStacked..stacked).Reverse();
            node = immediate[--stacked];
        }
    }

    /// <summary>The kernel that threw on this worker in a recorded run, if any. A throw stops the run, so there is no second.</summary>
    public Fault? TakeFault() => Interlocked.Exchange(ref fault, null);

    public void Dispose()
    {
        Scratch.Dispose();
        Finished.Dispose();
    }

    /// <summary>
    /// Not inlined, since the clock's native call would make its caller set up a stack frame, even when nothing is timed.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static long Now() => Stopwatch.GetTimestamp();

    /// <summary>Runs tasks until there is none to take. By then the worker has announced that it will sleep.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Work()
    {
        while (TryTakeSoon(out int node) || TryTakeBeforeSleep(out node))
        {
            if (tracksDependencies && !Pool.IsTimed && Checker is null)
            {
                FollowPlan(node);
                continue;
            }

            long start = Pool.IsTimed ? Now() : 0;
            do
            {
                Run(node);
                HandOver(workerIsFree: true);
            }
            while (!Pool.IsStopping && scheduler.TryTake(Index, out node));

            if (!Pool.IsTimed)
                continue;
            long end = Now();
            state.Value.Clock.Busy += end - start;
            if (Pool.IsRecording)
                BusySpans.Append(new TaskRecord(None, start, end));
        }
    }

    /// <summary>The fast loop for a scheduler that tracks dependencies itself, when tasks are neither timed nor checked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FollowPlan(int node)
    {
        var counters = Pool.Graph.Counters;
        try
        {
            do
            {
                if (counters.KernelOf(node) is not { } kernel)
                {
                    Run(node);
                    continue;
                }

                Volatile.Write(ref state.Value.Running, node);
                kernel(context);
                Scratch.Reset();
                Volatile.Write(ref state.Value.Running, None);
                Finished.Add(node);
            }
            while (!Pool.IsStopping && scheduler.TryTake(Index, out node));
        }
        catch (Exception error) when (state.Value.Running != None)
        {
            Fail(state.Value.Running, error);
            Scratch.Reset();
            Volatile.Write(ref state.Value.Running, None);
        }
    }

    private void Fail(int node, Exception error)
    {
        bool wasStopped = error is OperationCanceledException && Pool.IsStopping;
        if (Pool.IsRecording)
            fault = new Fault(node, wasStopped ? Outcome.Cancelled : Outcome.Failed(error));
        Pool.Fail(new TaskFailedException(Pool.Graph.Nodes[node].Kind!, Pool.Graph.Nodes[node].Tile, error));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Run(int node)
    {
        if (Pool.Graph.Counters.KernelOf(node) is null)
        {
            state.Value.Clock.DeliveryStart = Pool.IsTimed ? Now() : 0;
            Pool.Actors.Deliver(Pool.Graph.Nodes[node].Message!);
            state.Value.Clock.DeliveryStart = 0;
        }
        else if (runsInActors)
        {
            // No other worker sends to this actor, so its handler runs at once on this thread.
            state.Value.ActorTask = node;
            Pool.Actors.RunInActor(this, Pool.Graph.Nodes[node].Tile.Subdomain);
        }
        else
        {
            RunChain(node);
        }
    }

    /// <summary>Polls for a short while, since waking a thread takes longer than most gaps between tasks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryTakeSoon(out int node)
    {
        // Only a worker that runs dry reports what it has done, so no shared counter lies on the path of every task.
        Pool.CountDown(Finished.Count - state.Value.Reported);
        state.Value.Reported = Finished.Count;

        long deadline = 0;
        for (int attempt = 1; !Pool.IsOver; attempt++)
        {
            if (scheduler.TryTake(Index, out node))
                return true;
            Thread.SpinWait(1);
            if (attempt % 64 != 0)
                continue;
            long now = Now();
            deadline = deadline == 0 ? now + Pool.PollTicks : deadline;
            if (now >= deadline)
                break;
            Thread.Yield();
        }

        node = None;
        return false;
    }

    /// <summary>A task made ready before the announcement is found here; one made ready after it wakes this worker.</summary>
    private bool TryTakeBeforeSleep(out int node)
    {
        node = None;
        Pool.Idle.AnnounceSleep(Index);
        if (Pool.IsOver || !scheduler.TryTake(Index, out node))
            return false;
        Pool.Idle.CancelSleep(Index);
        return true;
    }

    /// <summary>The latest deferred task is held back until it is known whether this worker is free to run it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void HandOver(bool workerIsFree)
    {
        int held = state.Value.Held;
        if (held == None)
            return;
        state.Value.Held = None;
        scheduler.Ready(held, Index, workerIsFree);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Execute(CompiledGraph graph, int index)
    {
        var kernel = graph.Counters.KernelOf(index);
        bool times = Pool.IsTimed;
        long start = times ? Now() : 0;
        bool succeeded = true;
        if (kernel is not null)
        {
            state.Value.RunningSince = start;
            Volatile.Write(ref state.Value.Running, index);
            try
            {
                Checker?.Begin(graph.Accesses![index]);
                kernel(context);
                Checker?.End();
            }
            catch (Exception error)
            {
                Fail(index, error);
                succeeded = false;
            }

            Scratch.Reset();
        }

        if (times)
            RecordTime(index, kernel is null, start);
        Volatile.Write(ref state.Value.Running, None);
        if (succeeded)
            Finished.Add(index);
        return succeeded;
    }

    /// <summary>
    /// Adds a node's time to the clock, the costs and the trace. A message takes the time of its delivery, if this worker made it.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void RecordTime(int node, bool isMessage, long start)
    {
        ref var clock = ref state.Value.Clock;
        long end = isMessage ? start : Stopwatch.GetTimestamp();
        if (isMessage && clock.DeliveryStart != 0)
            (start, clock.DeliveryStart) = (clock.DeliveryStart, 0);
        (isMessage ? ref clock.Communication : ref clock.Work) += end - start;
        if (Pool.Ticks is { } ticks)
            ticks[node] = end - start;
        if (Pool.IsRecording)
            Records.Append(new TaskRecord(node, start, end));
    }

    /// <summary>A task that ended by throwing.</summary>
    public sealed record Fault(int Node, Outcome Outcome);

    private struct State
    {
        public WorkerClock Clock;
        public long RunningSince;
        public int Running;
        public int Held;
        public int ActorTask;
        public int Reported;
        public bool IsPinned;
    }
}
