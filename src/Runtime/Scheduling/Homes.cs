using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>Gives each subdomain a worker, near which its memory lies.</summary>
internal static class Homes
{
    public static int WorkerOf(int subdomain, int subdomains, int workers) => (int)((long)subdomain * workers / subdomains);

    public static int HomeOf(this ISchedulingContext run, int task) => WorkerOf(run.TileOf(task).Subdomain, run.Subdomains, run.Workers);

    /// <summary>For each task, its subdomain's worker, or its tile's if there are too few subdomains to go round.</summary>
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
        var counts = new Dictionary<int, int>();
        int[] homes = new int[run.TaskCount];
        for (int task = 0; task < homes.Length; task++)
        {
            var tile = run.TileOf(task);
            counts[tile.Level] = Math.Max(counts.GetValueOrDefault(tile.Level), tile.Index + 1);
        }

        for (int task = 0; task < homes.Length; task++)
            homes[task] = WorkerOf(run.TileOf(task).Index, counts[run.TileOf(task).Level], run.Workers);
        return homes;
    }
}
