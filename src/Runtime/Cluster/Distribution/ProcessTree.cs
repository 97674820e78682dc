namespace TaskSolver.Runtime.Cluster;

/// <summary>The binary tree by which one process tells all, so that none sends more than two messages.</summary>
internal static class ProcessTree
{
    /// <summary>The process that tells this one, which must not be the root.</summary>
    public static int ParentOf(int process, int root, int processes) =>
        (root + ((((process - root + processes) % processes) - 1) / 2)) % processes;
}
