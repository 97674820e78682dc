namespace TaskSolver.Runtime.Cluster;

/// <summary>Threads that mostly wait for a socket.</summary>
internal static class Background
{
    /// <summary>Starts a background thread. It does not inherit the caller's activity, which it would keep alive.</summary>
    public static void Start(string name, Action work) => new Thread(() => work()) { Name = name, IsBackground = true }.UnsafeStart();
}
