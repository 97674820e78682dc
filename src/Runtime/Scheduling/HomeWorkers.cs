namespace TaskSolver.Runtime.Scheduling;

/// <summary>Gives each subdomain a worker, near which its memory lies.</summary>
internal static class HomeWorkers
{
    public static int WorkerOf(int subdomain, int subdomains, int workers) => (int)((long)subdomain * workers / subdomains);

    public static int HomeOf(this ISchedulingContext run, int task) =>
        WorkerOf(run.TileOf(task).Subdomain - run.FirstSubdomain, run.Subdomains, run.Workers);

    /// <summary>The home worker of each task: its subdomain's, or its tile's if there are fewer subdomains than workers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] OfTasks(ISchedulingContext run)
    {
        if (run.Subdomains < run.Workers)
            return ByTile(run);
        int[] homes = new int[run.TaskCount];
        for (int task = 0; task < homes.Length; task++)
            homes[task] = run.HomeOf(task);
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
