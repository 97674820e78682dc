namespace TaskSolver.Tests.Runtime;

[Collection(typeof(Alone))]
public class FullThreadPoolTests
{
    /// <summary>The pool adds a thread or two a second, so whatever queues behind this many waits for minutes.</summary>
    private const int Blockers = 500;

    [Fact]
    public void ARuntimeStartsRunsAndEndsWithoutTheThreadPool()
    {
        var gate = new object();
        int started = 0, runs = 0;
        lock (gate)
        {
            for (int blocker = 0; blocker < Blockers; blocker++)
                ThreadPool.QueueUserWorkItem(_ => Block());
            using (var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 }))
                runtime.Single(_ => runs++).RunOrTimeOut();

            Assert.Equal(1, runs);
            Assert.InRange(Volatile.Read(ref started), 0, Blockers - 1);
        }

        void Block()
        {
            Interlocked.Increment(ref started);
            Monitor.Enter(gate);
            Monitor.Exit(gate);
        }
    }
}
