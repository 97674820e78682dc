namespace TaskSolver.Runtime;

/// <summary>What a scheduler knows of a run, and how it wakes workers. The runtime and the simulator implement it; users do not.</summary>
public interface ISchedulingContext
{
    /// <summary>The number of workers.</summary>
    int Workers { get; }

    /// <summary>How many of the last workers drive an accelerator. The others all have the same costs.</summary>
    int Accelerators { get; }

    /// <summary>The number of tasks, messages included. They are numbered from 0, each after all that it waits for.</summary>
    int TaskCount { get; }

    /// <summary>The number of subdomains of this process, whose tasks alone the scheduler sees.</summary>
    int Subdomains { get; }

    /// <summary>The first of them. The others follow it.</summary>
    int FirstSubdomain => 0;

    /// <summary>Seconds since the run began.</summary>
    double Now { get; }

    /// <summary>Whether the built-in schedulers are to follow <see cref="PriorityOf"/>.</summary>
    internal bool HasPriorities => false;

    /// <inheritdoc cref="CompiledGraph.IsBlockedInTime"/>
    internal bool IsBlockedInTime => false;

    /// <summary>The task's kind, or null for a message.</summary>
    TaskKind? KindOf(int task);

    /// <summary>The task's tile; for a message, a tile of its receiver.</summary>
    Tile TileOf(int task);

    /// <summary>Whether the placement hands the task to the scheduler.</summary>
    bool IsDeferred(int task);

    /// <summary>Whether the task's tile exchanges data with another process, which may be waiting for it.</summary>
    bool IsOnBoundary(int task) => false;

    /// <summary>The priority that the user gave the task: the higher, the sooner it should start. The default is 0.</summary>
    int PriorityOf(int task) => 0;

    /// <summary>The tasks that wait for this one.</summary>
    ReadOnlySpan<int> SuccessorsOf(int task);

    /// <summary>The tasks that this one waits for.</summary>
    ReadOnlySpan<int> PredecessorsOf(int task);

    /// <summary>The seconds that the task is expected to take on a worker. See <see cref="IScheduler.UsesCosts"/>.</summary>
    double CostOf(int task, int worker = 0);

    /// <summary>The seconds that the task is expected to lose on one worker if its inputs were made on another.</summary>
    double TransferCostOf(int task, int fromWorker, int toWorker);

    /// <summary>The NUMA node or machine of a worker. Workers of one node have consecutive numbers.</summary>
    int NodeOf(int worker);

    /// <summary>
    /// What <paramref name="compute"/> gives for this graph, such as priorities. It is kept, under that delegate, until the graph's
    /// costs or placement change. Call it from <see cref="IScheduler.Start"/>, with a static method or lambda.
    /// </summary>
    T Cached<T>(Func<ISchedulingContext, T> compute)
        where T : class;

    /// <summary>Wakes this worker, if it sleeps.</summary>
    void Wake(int worker);

    /// <summary>Wakes one sleeping worker, if there is one.</summary>
    void WakeAny();
}
