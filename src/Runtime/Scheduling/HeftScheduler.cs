namespace TaskSolver.Runtime.Scheduling;

/// <summary>Gives each ready task to the worker that would finish it first. A worker runs its tasks by upward rank.</summary>
/// <remarks>
/// This is the online form of Topcuoglu, Hariri and Wu, "Performance-Effective and Low-Complexity Task Scheduling for Heterogeneous
/// Computing". The candidates are the worker that has the inputs, the processor that is free first, and each accelerator.
/// Later tasks of higher rank upset those estimates, so a worker that runs dry takes from the longest queue if that ends it sooner.
/// </remarks>
internal sealed class HeftScheduler : IScheduler
{
    private readonly Lock gate = new();
    private ISchedulingContext run = null!;
    private double[] ranks = [], followerCosts = [];
    private WorkerPlan[] plans = [];

    /// <summary>These find the processor that is free first, and the worker whose queue ends last.</summary>
    private readonly MinimumTree firstFree = new(), lastFree = new();

    public string Name => "heft";

    public bool UsesCosts => true;

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        ranks = run.Cached(Ranks.Upward);
        followerCosts = run.Cached(FollowerCosts);
        firstFree.Reset(run.Workers - run.Accelerators);
        lastFree.Reset(run.Workers);
        if (plans.Length != run.Workers)
            plans = [.. Enumerable.Range(0, run.Workers).Select(_ => new WorkerPlan())];
        foreach (var plan in plans)
        {
            plan.Queue.Reset(run.TaskCount / plans.Length);
            (plan.BusyUntil, plan.Queued) = (0, 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        double now = run.Now;
        int best = worker < 0 ? run.HomeOf(task) : worker, source = best;
        lock (gate)
        {
            if (workerIsFree)
                Update(worker, busyUntil: now, 0);
            double earliest = Finish(task, source, best, now);
            for (int candidate = run.Accelerators; candidate >= 0; candidate--)
            {
                int other = candidate == 0 ? firstFree.Least : plans.Length - candidate;
                if (Finish(task, source, other, now) is var finish && finish < earliest)
                    (best, earliest) = (other, finish);
            }

            plans[best].Queue.Add(task, -ranks[task]);
            Update(best, Math.Max(now, plans[best].BusyUntil), Cost(task, best));
        }

        if (best != worker)
            run.Wake(best);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        task = 0;
        var plan = plans[worker];
        if (plan.Queue.Count == 0 && plan.BusyUntil == 0)
            return false;
        double now = run.Now;
        lock (gate)
        {
            Update(worker, busyUntil: 0, 0);
            int holder = plan.Queue.Count > 0 ? worker : lastFree.Least;
            var queue = plans[holder].Queue;
            double queueEnd = Math.Max(now, plans[holder].BusyUntil) + plans[holder].Queued;
            if (queue.Count == 0 || (holder != worker && Finish(queue.Least, holder, worker, now) > queueEnd))
                return false;
            queue.TryRemove(out task);
            Update(holder, plans[holder].BusyUntil, queue.Count == 0 ? -plans[holder].Queued : -Cost(task, holder));
            Update(worker, now + Cost(task, worker), 0);
            return true;
        }
    }

    /// <summary>For each task, the cost of the immediate tasks that will probably follow on its worker.</summary>
    private static double[] FollowerCosts(ISchedulingContext run)
    {
        double[] costs = new double[run.TaskCount];
        for (int task = costs.Length - 1; task >= 0; task--)
        {
            var predecessors = run.IsDeferred(task) ? [] : run.PredecessorsOf(task);
            foreach (int earlier in predecessors)
                costs[earlier] += (run.CostOf(task) + costs[task]) / predecessors.Length;
        }

        return costs;
    }

    private double Cost(int task, int worker) => run.CostOf(task, worker) + followerCosts[task];

    private double Finish(int task, int source, int worker, double now) =>
        Math.Max(now, plans[worker].BusyUntil) + plans[worker].Queued + run.TransferCostOf(task, source, worker) + Cost(task, worker);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(int worker, double busyUntil, double moreQueued)
    {
        plans[worker].BusyUntil = busyUntil;
        plans[worker].Queued += moreQueued;
        if (worker < plans.Length - run.Accelerators)
            firstFree.Set(worker, plans[worker].Free);
        lastFree.Set(worker, plans[worker].Queue.Count > 0 ? -plans[worker].Free : 0);
    }

    private sealed class WorkerPlan
    {
        public TaskHeap Queue { get; } = new();

        /// <summary>When the running task should end; 0 if the worker is idle.</summary>
        public double BusyUntil { get; set; }

        public double Queued { get; set; }

        public double Free => BusyUntil + Queued;
    }
}
