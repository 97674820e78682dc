namespace TaskSolver.Runtime.Devices;

/// <summary>Wraps the chosen scheduler. Tasks that run on the device, or that need data from it, go to the driver instead.</summary>
/// <remarks>
/// It must see every task, so the workers defer them all, and it keeps the immediate ones on their worker itself. That leaves the
/// workers' own code, and so a run without a device, as it is.
/// </remarks>
internal sealed class DeviceScheduler(IScheduler chosen, SubmissionQueue submissions, DeviceAccounts accounts) : IScheduler
{
    private readonly IScheduler inner = chosen.TracksDependencies ? new PlanFollower(chosen) : chosen;
    private Stack<int>[] immediate = [];
    private SharingContext? sharing;

    public string Name => chosen.Name;

    /// <summary>Whether the chosen scheduler decides, task by task, between the workers and the device.</summary>
    public bool Shares { get; } = chosen is HeftScheduler;

    public DeviceDriver Driver { get; set; } = null!;

    /// <summary>The graph of the current run.</summary>
    public DeviceGraph Run { get; set; } = null!;

    public void Start(ISchedulingContext run)
    {
        if (immediate.Length != run.Workers)
            immediate = [.. Enumerable.Range(0, run.Workers).Select(_ => new Stack<int>())];
        foreach (var tasks in immediate)
            tasks.Clear();
        Array.Clear(Run.IsKept);
        (inner as PlanFollower)?.Skipped = Run.Work;
        inner.Start(Shares ? sharing ??= new SharingContext(run, this, accounts) : run);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        bool isOffloaded = Run.Work[task] is not null;
        if (isOffloaded && Shares && Run.Graph.LearnedRuns > 0)
        {
            Pass(task, worker, workerIsFree);
            return;
        }

        // A graph's first run tries a shared kind on both sides, so that both costs get measured.
        bool isForHost = Run.IsKept[task] = !isOffloaded || (Shares && Run.Graph.Nodes[task].Tile.Index % 3 == 1);
        if (!isForHost || !Run.IsClearForHost(task, submissions.LastCompleted))
            Driver.Post(task, isForHost);
        else if (worker < 0 || inner is PlanFollower || Run.Graph.Nodes[task].IsDeferred)
            Pass(task, worker, workerIsFree);
        else
            immediate[worker].Push(task);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        while (immediate[worker].TryPop(out task) || inner.TryTake(worker, out task))
        {
            if (Run.IsKept[task] || Run.IsClearForHost(task, submissions.LastCompleted))
            {
                Run.RunsOnHost(task);
                return true;
            }

            Run.IsKept[task] = true;
            Driver.Post(task, isForHost: true);
        }

        return false;
    }

    /// <summary>Takes back a task whose data the driver has brought to the host.</summary>
    public void HandBack(int task) => inner.Ready(task, -1, workerIsFree: false);

    /// <summary>The next task that a sharing scheduler gives to the device.</summary>
    public bool TryTakeShared(out int task)
    {
        task = 0;
        if (sharing is null || !inner.TryTake(sharing.Workers - 1, out task))
            return false;
        accounts.Expect(task);
        return true;
    }

    private void Pass(int task, int worker, bool workerIsFree) => inner.Ready(task, worker, workerIsFree && immediate[worker].Count == 0);
}
