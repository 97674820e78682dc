namespace TaskSolver.Runtime.Scheduling;

/// <summary>Gives each subdomain a worker, near which its memory lies.</summary>
internal static class HomeWorkers
{
    /// <summary>The home of a task without a tile.</summary>
    public const int Anywhere = -1;

    /// <summary>An actor takes one message at a time, so a machine with a few large caches still needs several.</summary>
    private const int LeastSharedSubdomains = 8;

    /// <summary>Whether several workers can divide a subdomain's immediate tasks among them.</summary>
    public static bool CanShareSubdomains(IScheduler scheduler, Placement placement) =>
        scheduler is QueuePerWorkerScheduler && placement != Placement.Immediate;

    /// <inheritdoc cref="WorkerPool.Dealer"/>
    public static QueuePerWorkerScheduler? DealerOf(IScheduler scheduler, Placement placement, int subdomains, int workers) =>
        subdomains < workers && CanShareSubdomains(scheduler, placement) ? (QueuePerWorkerScheduler)scheduler : null;

    /// <summary>The number of subdomains for workers that can share them: the same number for each cache, and few messages.</summary>
    /// <param name="topology">Describes the machine, which only many workers need.</param>
    public static int SharedSubdomains(int workers, Func<Topology?> topology) => workers <= LeastSharedSubdomains
        ? workers
        : (int)Math.Min(workers, Slab.RoundUp(LeastSharedSubdomains, topology()?.Caches ?? 1));

    public static int WorkerOf(int subdomain, int subdomains, int workers) => (int)((long)subdomain * workers / subdomains);

    public static int HomeOf(this ISchedulingContext run, int task) =>
        WorkerOf(run.TileOf(task).Subdomain - run.FirstSubdomain, run.Subdomains, run.Workers);

    /// <summary>The home worker of each task: its subdomain's, or its tile's if there are fewer subdomains than workers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] OfTasks(ISchedulingContext run)
    {
        var (first, subdomains, workers) = (run.FirstSubdomain, run.Subdomains, run.Workers);
        int[] homes = subdomains < workers ? ByTile(run) : new int[run.TaskCount];
        var counters = (run as RunContext)?.Graph.Counters;
        int[] bySubdomain = [.. Enumerable.Range(0, subdomains).Select(subdomain => WorkerOf(subdomain, subdomains, workers))];
        for (int task = 0; task < homes.Length; task++)
        {
            var tile = counters is null ? run.TileOf(task) : counters.TileOf(task);
            homes[task] = tile == Tile.None ? Anywhere : subdomains < workers ? homes[task] : bySubdomain[tile.Subdomain - first];
        }

        return homes;
    }

    /// <summary>For each task, its tile's worker, with each level's tiles dealt evenly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] ByTile(ISchedulingContext run)
    {
        var ranges = new Dictionary<int, (int First, int End)>();
        int[] homes = new int[run.TaskCount];
        for (int task = 0; task < homes.Length; task++)
        {
            var tile = run.TileOf(task);
            var (first, end) = ranges.GetValueOrDefault(tile.Level, (run.FirstSubdomain == 0 ? 0 : tile.Index, 0));
            ranges[tile.Level] = (Math.Min(first, tile.Index), Math.Max(end, tile.Index + 1));
        }

        for (int task = 0; task < homes.Length; task++)
        {
            var (first, end) = ranges[run.TileOf(task).Level];
            homes[task] = WorkerOf(run.TileOf(task).Index - first, end - first, run.Workers);
        }

        return homes;
    }
}
