namespace TaskSolver.Runtime.Devices;

/// <summary>A run with the device as one more worker, and with the costs of computing there and of getting there and back.</summary>
internal sealed class SharingContext(ISchedulingContext host, DeviceScheduler scheduler, DeviceAccounts accounts) : ISchedulingContext
{
    public int Workers => host.Workers + 1;

    public int Accelerators => 1;

    public int TaskCount => host.TaskCount;

    public int Subdomains => host.Subdomains;

    public int FirstSubdomain => host.FirstSubdomain;

    public double Now => host.Now;

    private int Device => host.Workers;

    private DeviceGraph Run => scheduler.Run;

    public TaskKind? KindOf(int task) => host.KindOf(task);

    public Tile TileOf(int task) => host.TileOf(task);

    public bool IsDeferred(int task) => host.IsDeferred(task) || Run.Work[task] is not null;

    public int PriorityOf(int task) => host.PriorityOf(task);

    public ReadOnlySpan<int> SuccessorsOf(int task) => host.SuccessorsOf(task);

    public ReadOnlySpan<int> PredecessorsOf(int task) => host.PredecessorsOf(task);

    public double CostOf(int task, int worker = 0) =>
        worker == Device && Run.Work[task] is not null ? Run.Costs!.Seconds[task] : host.CostOf(task);

    /// <summary>
    /// The cost of copying the data that is not valid on that side now. For the device, it includes the tasks that are queued there.
    /// </summary>
    public double TransferCostOf(int task, int fromWorker, int toWorker)
    {
        bool isShared = Run.Work[task] is not null && !Run.IsKept[task];
        if (toWorker == Device)
            return isShared ? accounts.Backlog + accounts.CopySeconds(Run.StaleBytes(task, onDevice: true)) : double.PositiveInfinity;
        if (isShared && Run.StaleBytes(task, onDevice: false) is > 0 and var bytes)
            return accounts.CopySeconds(bytes);
        return fromWorker == Device ? 0 : host.TransferCostOf(task, fromWorker, toWorker);
    }

    public int NodeOf(int worker) => host.NodeOf(Math.Min(worker, Device - 1));

    public T Cached<T>(Func<ISchedulingContext, T> compute)
        where T : class => Run.Graph.Cache.Get(compute, this);

    public void Wake(int worker)
    {
        if (worker == Device)
            scheduler.Driver.Wake();
        else
            host.Wake(worker);
    }

    public void WakeAny() => host.WakeAny();
}
