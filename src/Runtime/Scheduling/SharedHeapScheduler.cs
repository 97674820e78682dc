namespace TaskSolver.Runtime.Scheduling;

/// <summary>One queue for all workers, which take the ready task with the least key.</summary>
internal abstract class SharedHeapScheduler : IScheduler
{
    private readonly TaskHeap ready = new();
    private readonly Lock gate = new();
    private ISchedulingContext? run;

    public abstract string Name { get; }

    public virtual int MaxWorkers => int.MaxValue;

    public virtual bool UsesCosts => false;

    public virtual void Start(ISchedulingContext run)
    {
        this.run = run;
        ready.Reset(run.TaskCount);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        lock (gate)
            ready.Add(task, KeyOf(task));
        if (!workerIsFree)
            run!.WakeAny();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        task = 0;
        if (ready.Count == 0)
            return false;
        lock (gate)
            return ready.TryRemove(out task);
    }

    /// <summary>Called under the lock.</summary>
    protected abstract double KeyOf(int task);
}

/// <summary>One worker, which always takes the ready task that comes first in sequential order.</summary>
internal sealed class SerialScheduler : SharedHeapScheduler
{
    public override string Name => "serial";

    public override int MaxWorkers => 1;

    protected override double KeyOf(int task) => task;
}

/// <summary>Takes the ready task with the costliest path to the end of the graph.</summary>
internal sealed class CriticalPathScheduler : SharedHeapScheduler
{
    private double[] ranks = [];

    public override string Name => "critical-path";

    public override bool UsesCosts => true;

    public override void Start(ISchedulingContext run)
    {
        base.Start(run);
        ranks = run.Cached(Ranks.Upward);
    }

    protected override double KeyOf(int task) => -ranks[task];
}

/// <summary>Takes ready tasks in a random order, to bring out results that depend on the order. With one worker, a seed repeats.</summary>
internal sealed class RandomScheduler(int seed) : SharedHeapScheduler, IScheduler
{
    private readonly Random random = new(seed);

    public override string Name => "random";

    Random IScheduler.NewShuffle() => new(seed);

    protected override double KeyOf(int task) => random.NextDouble();
}
