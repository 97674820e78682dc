namespace TaskSolver.Runtime.Scheduling;

/// <summary>Works out an order of tasks for each worker, by playing through a run with the expected costs.</summary>
/// <remarks>
/// Each level's tiles are dealt evenly to the workers. A worker goes on with the same tile while the kind of task changes, since the
/// data is in its cache, and otherwise takes its task of the highest rank. An idle worker takes over a task if that ends it sooner.
/// </remarks>
internal sealed class Planner
{
    private readonly ISchedulingContext run;
    private readonly double[] ranks, busyUntil, queued;
    private readonly int[] homes, waits, workerOf;
    private readonly List<int>[] orders;
    private readonly TaskHeap[] queues;
    private readonly Stack<int>[] chains;

    /// <summary>Events by time. The code 2t means that task t arrives at its home worker, and 2t + 1 that it ends.</summary>
    private readonly TaskHeap events = new();

    /// <summary>Workers that were idle, or had a queue, when they were added. They are checked when they are taken out.</summary>
    private readonly Stack<int> idle = [], backlogged = [];
    private readonly bool[] isBusy;
    private double now;

    private Planner(ISchedulingContext run)
    {
        this.run = run;
        ranks = Ranks.Upward(run);
        homes = HomeWorkers.ByTile(run);
        (waits, workerOf) = (new int[run.TaskCount], new int[run.TaskCount]);
        (busyUntil, queued, isBusy) = (new double[run.Workers], new double[run.Workers], new bool[run.Workers]);
        (orders, queues, chains) = (new List<int>[run.Workers], new TaskHeap[run.Workers], new Stack<int>[run.Workers]);
        for (int worker = run.Workers - 1; worker >= 0; worker--)
        {
            (orders[worker], queues[worker], chains[worker]) = ([], new TaskHeap(), []);
            idle.Push(worker);
        }
    }

    public static List<int>[] Orders(ISchedulingContext run) => new Planner(run).Simulate();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<int>[] Simulate()
    {
        for (int task = 0; task < waits.Length; task++)
        {
            if ((waits[task] = run.PredecessorsOf(task).Length) == 0)
                events.Add(2 * task, 0);
        }

        // All that happens at one moment is known before any worker chooses.
        var affected = new List<int>();
        while (events.Count > 0)
        {
            now = events.LeastKey;
            while (events.Count > 0 && events.LeastKey == now && events.TryRemove(out int code))
                affected.Add(code % 2 == 0 ? Enqueue(code / 2, homes[code / 2]) : End(code / 2, affected));
            foreach (int worker in affected)
                Continue(worker);
            affected.Clear();
            StealForIdleWorkers();
        }

        return orders;
    }

    private int Enqueue(int task, int worker)
    {
        queues[worker].Add(task, -ranks[task]);
        queued[worker] += run.CostOf(task, worker);
        backlogged.Push(worker);
        return worker;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int End(int task, List<int> affected)
    {
        int worker = workerOf[task];
        isBusy[worker] = false;
        foreach (int next in run.SuccessorsOf(task))
        {
            if (--waits[next] > 0)
                continue;
            if (run.TileOf(next) == run.TileOf(task) && run.KindOf(next) != run.KindOf(task) && chains[worker].Count < 2)
                chains[worker].Push(next);
            else if (homes[next] == worker)
                affected.Add(Enqueue(next, worker));
            else
                events.Add(2 * next, now + run.TransferCostOf(next, worker, homes[next]));
        }

        return worker;
    }

    private void Continue(int worker)
    {
        if (isBusy[worker])
            return;
        if (chains[worker].TryPop(out int task))
            Begin(task, worker, 0);
        else if (queues[worker].Count > 0)
            Begin(Dequeue(worker), worker, 0);
        else
            idle.Push(worker);
    }

    private int Dequeue(int worker)
    {
        queues[worker].TryRemove(out int task);
        queued[worker] -= run.CostOf(task, worker);
        return task;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StealForIdleWorkers()
    {
        while (idle.TryPeek(out int thief) && backlogged.TryPeek(out int victim))
        {
            if (isBusy[thief])
            {
                idle.Pop();
            }
            else if (queues[victim].Count == 0)
            {
                backlogged.Pop();
            }
            else
            {
                // The transfer counts twice, since the tasks that follow are on the home worker again.
                int task = queues[victim].Least;
                double transfer = run.TransferCostOf(task, victim, thief);
                if (now + (2 * transfer) + run.CostOf(task, thief) < busyUntil[victim] + queued[victim])
                    Begin(Dequeue(victim), thief, transfer);
                else
                    backlogged.Pop();
            }
        }
    }

    private void Begin(int task, int worker, double delay)
    {
        orders[worker].Add(task);
        (workerOf[task], isBusy[worker]) = (worker, true);
        events.Add((2 * task) + 1, busyUntil[worker] = now + delay + run.CostOf(task, worker));
    }
}
