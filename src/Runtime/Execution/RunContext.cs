namespace TaskSolver.Runtime.Execution;

/// <summary>The scheduler's view of a pool's current run.</summary>
internal sealed class RunContext(WorkerPool pool, Pinning? pinning, (int First, int Count) subdomains) : ISchedulingContext
{
    /// <summary>Rough figures for moving to another core: a cache line's round trip, and the pace of the last-level cache.</summary>
    private const double TransferLatency = 5e-7, TransferSecondsPerByte = 1e-11;
    private const double RemoteNodeFactor = 3;

    /// <summary>The wake-ups asked for while a run is being started; -1 stands for any worker.</summary>
    private readonly List<int> held = [];
    private bool isHolding;

    public int Workers => pool.Members.Count;

    public int Accelerators => 0;

    public int TaskCount => pool.Graph.Nodes.Length;

    public int Subdomains => subdomains.Count;

    public int FirstSubdomain => subdomains.First;

    public double Now => (double)(Stopwatch.GetTimestamp() - pool.RunStart) / Stopwatch.Frequency;

    public TaskKind? KindOf(int task) => pool.Graph.Nodes[task].Kind;

    public Tile TileOf(int task) => pool.Graph.Counters.TileOf(task);

    public bool IsDeferred(int task) => pool.Graph.Nodes[task].IsDeferred;

    public bool IsOnBoundary(int task) => pool.Graph.Boundary?.Contains(TileOf(task)) == true;

    public ReadOnlySpan<int> SuccessorsOf(int task) => pool.Graph.Successors[task];

    public ReadOnlySpan<int> PredecessorsOf(int task) => pool.Graph.Predecessors[task];

    public double CostOf(int task, int worker = 0) =>
        (pool.Graph.Costs ?? throw new InvalidOperationException("A scheduler that asks for costs must set UsesCosts.")).Seconds[task];

    public double TransferCostOf(int task, int fromWorker, int toWorker) => fromWorker == toWorker
        ? 0
        : (TransferLatency + (TransferSecondsPerByte * pool.Graph.Bytes[task]))
            * (NodeOf(fromWorker) == NodeOf(toWorker) ? 1 : RemoteNodeFactor);

    public int NodeOf(int worker) => pinning?.NodeOf(worker) ?? 0;

    public T Cached<T>(Func<ISchedulingContext, T> compute)
        where T : class => pool.Graph.Cache.Get(compute, this);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Wake(int worker)
    {
        if (isHolding)
            held.Add(worker);
        else
            pool.Idle.Wake(worker);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WakeAny()
    {
        if (isHolding)
            held.Add(-1);
        else
            pool.Idle.WakeAny();
    }

    /// <summary>Delays all wake-ups, so that no worker runs far ahead while the scheduler is still given the run's first tasks.</summary>
    public void HoldWakeUps()
    {
        held.Clear();
        isHolding = true;
    }

    public void ReleaseWakeUps()
    {
        isHolding = false;
        foreach (int worker in held)
        {
            if (worker >= 0)
                Wake(worker);
        }

        for (int any = Math.Min(Workers, CollectionsMarshal.AsSpan(held).Count(-1)); any > 0; any--)
            WakeAny();
    }
}
