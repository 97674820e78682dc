namespace TaskSolver.Runtime.Files;

/// <summary>Overlaps writing with other work. As a task, a write that blocks would hold a worker, and look like a stalled run.</summary>
internal static class BackgroundWrite
{
    /// <summary>Returns when both have ended, even if one throws. If the thread pool is full, the caller writes after its work.</summary>
    public static void Beside(Action write, Action work)
    {
        var writing = Task.Run(write, CancellationToken.None);
        try
        {
            work();
        }
        finally
        {
            writing.GetAwaiter().GetResult();
        }
    }
}
