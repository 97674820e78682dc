namespace TaskSolver.Tests.Runtime.Scheduling;

/// <summary>A graph with stated costs and no threads, so that a test can put a policy in an exact position.</summary>
internal sealed class PaperRun(int workers) : ISchedulingContext
{
    private readonly List<(double Cost, Tile Tile, int[] Predecessors, List<int> Successors)> tasks = [];

    public int Workers => workers;

    public int Accelerators { get; init; }

    public int TaskCount => tasks.Count;

    public int Subdomains => workers;

    public double Now => 0;

    public int WorkersOnANode { get; init; } = int.MaxValue;

    public double TransferCost { get; init; }

    /// <summary>Given to tasks on an accelerator, as a share of their cost.</summary>
    public double AcceleratedShare { get; init; } = 1;

    /// <summary>The workers that were woken, with -1 for any.</summary>
    public List<int> Woken { get; } = [];

    public int Add(double cost = 1, int subdomain = 0, params int[] after)
    {
        foreach (int earlier in after)
            tasks[earlier].Successors.Add(tasks.Count);
        tasks.Add((cost, new Tile(null, tasks.Count, 0, subdomain), after, []));
        return tasks.Count - 1;
    }

    /// <summary>Starts a new scheduler on the graph. No task is ready yet.</summary>
    public IScheduler Start(string name)
    {
        var scheduler = Schedulers.Create(name);
        scheduler.Start(this);
        return scheduler;
    }

    public TaskKind? KindOf(int task) => Harness.Heavy;

    public Tile TileOf(int task) => tasks[task].Tile;

    public bool IsDeferred(int task) => true;

    public ReadOnlySpan<int> SuccessorsOf(int task) => tasks[task].Successors.ToArray();

    public ReadOnlySpan<int> PredecessorsOf(int task) => tasks[task].Predecessors;

    public double CostOf(int task, int worker = 0) => tasks[task].Cost * (worker >= workers - Accelerators ? AcceleratedShare : 1);

    public double TransferCostOf(int task, int fromWorker, int toWorker) => fromWorker == toWorker ? 0 : TransferCost;

    public int NodeOf(int worker) => worker / WorkersOnANode;

    public T Cached<T>(Func<ISchedulingContext, T> compute)
        where T : class => compute(this);

    public void Wake(int worker) => Woken.Add(worker);

    public void WakeAny() => Woken.Add(-1);
}
