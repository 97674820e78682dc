namespace TaskSolver.Runtime.Execution;

/// <summary>The scheduler's view of a pool's current run.</summary>
internal sealed class RunContext(WorkerPool pool, Pinning? pinning, (int First, int Count) subdomains) : ISchedulingContext
{
    /// <summary>Rough figures for moving to another core: a cache line's round trip, and the pace of the last-level cache.</summary>
    private const double TransferLatency = 5e-7, TransferSecondsPerByte = 1e-11;
    private const double RemoteNodeFactor = 3;

    /// <summary>The workers that were to be woken while the run was being started.</summary>
    private readonly HashSet<int> held = [];
    private int heldForAny;

    /// <summary>Whether the caller is still handing over the run's first tasks, so that no worker is in the run yet.</summary>
    public bool IsStarting { get; private set; }

    public CompiledGraph Graph => pool.Graph;

    public WorkerPool Pool => pool;

    public int Workers => pool.Members.Length;

    public int Accelerators => 0;

    public int TaskCount => pool.Graph.Nodes.Length;

    public int Subdomains => subdomains.Count;

    public int FirstSubdomain => subdomains.First;

    public double Now => (double)(Stopwatch.GetTimestamp() - pool.RunStart) / Stopwatch.Frequency;

    bool ISchedulingContext.HasPriorities => pool.Graph.HasPriorities;

    bool ISchedulingContext.IsBlockedInTime => pool.Graph.IsBlockedInTime;

    public TaskKind? KindOf(int task) => pool.Graph.Nodes.KindOf(task);

    public Tile TileOf(int task) => pool.Graph.Counters.TileOf(task);

    public bool IsDeferred(int task) => pool.Graph.Nodes.IsDeferred(task);

    public bool IsOnBoundary(int task) => pool.Graph.Boundary?.Contains(TileOf(task)) == true;

    public int PriorityOf(int task) => pool.Graph.Nodes.DetailsOf(task)?.Priority ?? 0;

    public ReadOnlySpan<int> SuccessorsOf(int task) => pool.Graph.Successors[task];

    public ReadOnlySpan<int> PredecessorsOf(int task) => pool.Graph.Predecessors[task];

    public double CostOf(int task, int worker = 0) =>
        (pool.Graph.Costs ?? throw new InvalidOperationException("A scheduler that asks for costs must set UsesCosts.")).Seconds[task];

    public double TransferCostOf(int task, int fromWorker, int toWorker) => fromWorker == toWorker
        ? 0
        : (TransferLatency + (TransferSecondsPerByte * pool.Graph.Nodes.Bytes[task]))
            * (NodeOf(fromWorker) == NodeOf(toWorker) ? 1 : RemoteNodeFactor);

    public int NodeOf(int worker) => pinning?.NodeOf(worker) ?? 0;

    public T Cached<T>(Func<ISchedulingContext, T> compute)
        where T : class => pool.Graph.Cache.Get(compute, this);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Wake(int worker)
    {
        if (IsStarting)
            held.Add(worker);
        else
            pool.Idle.Wake(worker);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WakeAny()
    {
        if (IsStarting)
            heldForAny++;
        else
            pool.Idle.WakeAny();
    }

    /// <summary>Delays all wake-ups, so that no worker runs far ahead while the scheduler is still given the run's first tasks.</summary>
    public void HoldWakeUps()
    {
        held.Clear();
        (heldForAny, IsStarting) = (0, true);
    }

    public void ReleaseWakeUps()
    {
        IsStarting = false;
        foreach (int worker in held)
            Wake(worker);
        for (int any = Math.Min(Workers, heldForAny); any > 0; any--)
            WakeAny();
    }
}
