namespace TaskSolver.Runtime.Cluster;

/// <summary>Cuts a list of tasks into sweeps: stretches that the subdomains can work through without hearing from each other.</summary>
/// <remarks>
/// A sweep ends before a task that depends on it and either belongs to another subdomain or follows a return of the list to an
/// earlier subdomain. Without the second rule, the first subdomain's next loop over the tiles would hold up this loop's messages.
/// </remarks>
internal sealed class Sweeps(Func<int, int> subdomainOf)
{
    private int number;
    private int firstTask;
    private bool returned;

    /// <summary>The number of a task's sweep, given the tasks one by one in sequential order.</summary>
    public int Next(int task, ReadOnlySpan<int> predecessors)
    {
        int subdomain = subdomainOf(task);
        returned |= task > 0 && subdomain < subdomainOf(task - 1);
        foreach (int earlier in predecessors)
        {
            if (earlier >= firstTask && (returned || subdomainOf(earlier) != subdomain))
            {
                firstTask = task;
                returned = false;
                return ++number;
            }
        }

        return number;
    }
}
