namespace TaskSolver.Runtime;

/// <summary>Gives each subdomain a worker, near which its memory lies.</summary>
internal static class Homes
{
    public static int WorkerOf(int subdomain, int subdomains, int workers) => (int)((long)subdomain * workers / subdomains);

    public static int HomeOf(this ISchedulingContext run, int task) => WorkerOf(run.TileOf(task).Subdomain, run.Subdomains, run.Workers);
}
