namespace TaskSolver.Runtime.Analysis;

/// <summary>The scheduler's view of a simulated run.</summary>
internal sealed class SimulatedContext(SimulatedPool pool, SimulatedMachine machine) : ISchedulingContext
{
    public int Workers => machine.Workers;

    public int Accelerators => machine.Accelerators;

    public int TaskCount => Graph.Nodes.Count;

    public int Subdomains => machine.Subdomains;

    public double Now => pool.Now;

    bool ISchedulingContext.HasPriorities => Graph.HasPriorities;

    bool ISchedulingContext.IsBlockedInTime => pool.IsBlockedInTime;

    private SimulatedGraph Graph => pool.Graph;

    public TaskKind? KindOf(int task) => Graph.Nodes[task].Kind;

    public Tile TileOf(int task) => Graph.Nodes[task].Tile;

    public bool IsDeferred(int task) => Graph.IsDeferred[task];

    public int PriorityOf(int task) => Graph.Nodes[task] is { Kind: not null } node ? Graph.Shape.Tasks[node.Task].Priority : 0;

    public ReadOnlySpan<int> SuccessorsOf(int task) => Graph.Successors[task];

    public ReadOnlySpan<int> PredecessorsOf(int task) => Graph.Predecessors[task];

    public double CostOf(int task, int worker = 0) => Graph.Nodes[task] is { Kind: { } kind } node
        ? machine.CostOn(worker, kind, Graph.Expected[node.Task])
        : machine.Overheads.Delivery;

    public double TransferCostOf(int task, int fromWorker, int toWorker) => machine.Transfer(fromWorker, toWorker, Graph.Nodes[task].Bytes);

    public int NodeOf(int worker) => machine.NodeOf(worker);

    public T Cached<T>(Func<ISchedulingContext, T> compute)
        where T : class => Graph.Cache.Get(compute, this);

    public void Wake(int worker) => pool.Wake(worker);

    public void WakeAny() => pool.WakeAny();
}
