namespace TaskSolver.Runtime.Execution;

/// <summary>A thread that serves the scheduler's run, flows and spawned tasks in turn, and sleeps when none has work.</summary>
internal sealed partial class Worker : IDisposable
{
    private const int None = -1;

    [ThreadStatic]
    private static Worker? current;

    /// <summary>How long a worker goes on with one run while another waits for it.</summary>
    private static readonly long Turn = Poll.Ticks(200);

    /// <summary>Goes with a kernel's code to other threads.</summary>
    private static readonly AsyncLocal<bool> FromWorker = new();

    private readonly IScheduler scheduler;
    private readonly bool tracksDependencies, runsInActors;
    private int[] immediate = new int[256];
    private Padded<State> state;
    private Fault? fault;
    private List<(int Node, Strand Last)>? splitTasks;

    public Worker(WorkerPool pool, int index)
    {
        scheduler = pool.Scheduler;
        tracksDependencies = scheduler.TracksDependencies;
        runsInActors = scheduler.RunsInActors;
        Pool = pool;
        Index = index;
        Stack = new CallStack(this);
        state.Value.Running = state.Value.Held = None;
    }

    /// <summary>The worker whose thread this is.</summary>
    public static Worker? Current => current;

    /// <summary>Whether the caller is a kernel's code, which an await may have taken off its worker.</summary>
    public static bool IsInKernel => current is not null || FromWorker.Value;

    public WorkerPool Pool { get; }

    public int Index { get; }

    public CallStack Stack { get; }

    /// <summary>That of the running kernel, in a checked run.</summary>
    public AccessChecker? Checker => Stack.Top.Task.Checker;

    /// <summary>Room for the tasks of a flow that one task has made ready. It is empty in between.</summary>
    public List<int> Released { get; } = [];

    /// <summary>The tasks of flows that it has ever finished, and the tasks that it has spawned. Any thread may read it.</summary>
    public long OtherTasks => FlowTasks + Stack.Spawned;

    public long FlowTasks => Volatile.Read(ref state.Value.FlowTasks);

    /// <summary>The tasks of any kind of run that it has ever taken from another worker. Any thread may read it.</summary>
    public long Steals => Volatile.Read(ref state.Value.Steals);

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

    /// <summary>Prepares for a run, while the worker is outside any.</summary>
    public void Reset(int nodes)
    {
        Finished.Reset(nodes);
        (state.Value.Reported, state.Value.Clock, state.Value.HasFollowedOrder) = (0, default, false);
    }

    /// <summary>The thread's body.</summary>
    public void Serve()
    {
        (current, FromWorker.Value) = (this, true);
        SynchronizationContext.SetSynchronizationContext(AsyncVoidGuard.Instance);
        var empty = ExecutionContext.Capture()!;
        for (Func<bool> hasWork = SeesOtherWorkBeforeSleep; Pool.Idle.Sleep(Index, hasWork);)
        {
            for (var poll = new Poll(Pool.PollTicks); ;)
            {
                // Both get their turn, so that neither kind of work starves the other.
                if (TryServeOthers() | TryServeRun())
                {
                    // An activity or other async-local value that a kernel left behind must not reach a later run.
                    ExecutionContext.Restore(empty);
                    poll = new Poll(Pool.PollTicks);
                }
                else if (!Pool.Flows.IsInUse || !poll.Pause())
                {
                    break;
                }
            }
        }
    }

    public bool HasUsedItsTurn() => Poll.Now() - state.Value.TurnStart > Turn;

    /// <summary>Whether another worker has spawned tasks that nobody has taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CouldSteal() => Pool.Flows.HasSpawners && Array.Exists(Pool.Members, static other => other.Stack.HasTasksToSteal);

    public void CountFlowTask() => state.Value.FlowTasks++;

    public void CountSteal() => state.Value.Steals++;

    /// <summary>The kernel that threw on this worker in a recorded run, if any. A throw stops the run, so there is no second.</summary>
    public Fault? TakeFault() => Interlocked.Exchange(ref fault, null);

    /// <summary>The tasks that have spawned in a recorded run, each with its last strand.</summary>
    public List<(int Node, Strand Last)>? TakeSplitTasks() => Interlocked.Exchange(ref splitTasks, null);

    public void Dispose()
    {
        Stack.Scratch.Dispose();
        Finished.Dispose();
    }

    private void PinOnce(Job job)
    {
        if (state.Value.IsPinned)
            return;
        try
        {
            Pool.Pinning?.Pin(Index);
            state.Value.IsPinned = true;
        }
        catch (Exception error)
        {
            job.Fail(error);
        }
    }

    /// <summary>Serves a flow for a while, or runs a spawned task.</summary>
    private bool TryServeOthers()
    {
        var flow = Pool.Flows.Take();
        if (flow is null && !CouldSteal())
            return false;
        Pool.Idle.SetBusy(Index, true);
        if (flow is not null)
        {
            PinOnce(flow);
            state.Value.TurnStart = Poll.Now();
            flow.Serve(this);
        }

        if (CouldSteal())
            Stack.TryRunStolen(null);
        Pool.Idle.SetBusy(Index, false);
        return true;
    }

    private bool SeesOtherWorkBeforeSleep()
    {
        // This barrier stands in for the fence that spawning saves.
        if (Pool.Flows.HasSpawners)
            Interlocked.MemoryBarrierProcessWide();
        return Pool.Flows.Count > 0 || CouldSteal();
    }

    /// <summary>A task that ended by throwing.</summary>
    public sealed record Fault(int Node, Outcome Outcome);

    private struct State
    {
        public WorkerClock Clock;
        public long RunningSince;
        public long TurnStart;
        public long FlowTasks;
        public long Steals;
        public int Running;
        public int Held;
        public int ActorTask;
        public int Reported;
        public bool IsPinned;
        public bool HasFollowedOrder;
    }
}
