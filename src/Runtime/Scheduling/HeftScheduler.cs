using System.Runtime.CompilerServices;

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
    private double[] ranks = [], followers = [];
    private Station[] stations = [];

    /// <summary>The processor that is free first, and the worker whose queue ends last.</summary>
    private readonly MinimumTree firstFree = new(), lastFree = new();

    public string Name => "heft";

    public bool UsesCosts => true;

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        ranks = run.Cached(Ranks.Upward);
        followers = run.Cached(Followers);
        firstFree.Reset(run.Workers - run.Accelerators);
        lastFree.Reset(run.Workers);
        if (stations.Length != run.Workers)
            stations = [.. Enumerable.Range(0, run.Workers).Select(_ => new Station())];
        foreach (var station in stations)
        {
            station.Queue.Reset(run.TaskCount / stations.Length);
            (station.BusyUntil, station.Queued) = (0, 0);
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
                int other = candidate == 0 ? firstFree.Winner : stations.Length - candidate;
                if (Finish(task, source, other, now) is var finish && finish < earliest)
                    (best, earliest) = (other, finish);
            }

            stations[best].Queue.Add(task, -ranks[task]);
            Update(best, Math.Max(now, stations[best].BusyUntil), Cost(task, best));
        }

        if (best != worker)
            run.Wake(best);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        task = 0;
        var station = stations[worker];
        if (station.Queue.Count == 0 && station.BusyUntil == 0)
            return false;
        double now = run.Now;
        lock (gate)
        {
            Update(worker, busyUntil: 0, 0);
            int holder = station.Queue.Count > 0 ? worker : lastFree.Winner;
            var queue = stations[holder].Queue;
            double queueEnd = Math.Max(now, stations[holder].BusyUntil) + stations[holder].Queued;
            if (queue.Count == 0 || (holder != worker && Finish(queue.Least, holder, worker, now) > queueEnd))
                return false;
            queue.TryRemove(out task);
            Update(holder, stations[holder].BusyUntil, queue.Count == 0 ? -stations[holder].Queued : -Cost(task, holder));
            Update(worker, now + Cost(task, worker), 0);
            return true;
        }
    }

    /// <summary>For each task, the cost of the immediate tasks that will probably follow on its worker.</summary>
    private static double[] Followers(ISchedulingContext run)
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

    private double Cost(int task, int worker) => run.CostOf(task, worker) + followers[task];

    private double Finish(int task, int source, int worker, double now) =>
        Math.Max(now, stations[worker].BusyUntil) + stations[worker].Queued + run.TransferCostOf(task, source, worker) + Cost(task, worker);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(int worker, double busyUntil, double moreQueued)
    {
        stations[worker].BusyUntil = busyUntil;
        stations[worker].Queued += moreQueued;
        if (worker < stations.Length - run.Accelerators)
            firstFree.Set(worker, stations[worker].Free);
        lastFree.Set(worker, stations[worker].Queue.Count > 0 ? -stations[worker].Free : 0);
    }

    private sealed class Station
    {
        public TaskHeap Queue { get; } = new();

        /// <summary>When the running task should end; 0 if the worker is idle.</summary>
        public double BusyUntil { get; set; }

        public double Queued { get; set; }

        public double Free => BusyUntil + Queued;
    }
}
