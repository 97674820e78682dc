using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

[Collection(typeof(Alone))]
public class FullThreadPoolTests
{
    /// <summary>The pool adds a thread or two a second, so whatever queues behind this many waits for minutes.</summary>
    private const int Blockers = 500;

    [Fact]
    public void ARuntimeStartsRunsAndEndsWithoutTheThreadPool() => WithFullPool(() =>
    {
        int runs = 0;
        using (var runtime = NewRuntime())
            runtime.Single(_ => runs++).RunOrTimeOut();
        Assert.Equal(1, runs);
    });

    [Fact]
    public void SoDoStreamsLoopsAndCommutingTasks() => WithFullPool(() =>
    {
        using var runtime = NewRuntime();
        var (token, count) = (new Token(), 0);
        runtime.Build(graph => graph.While(_ => count < 30, body =>
        {
            for (int task = 0; task < 10; task++)
                body.Add(_ => count++).Commutes(token);
        })).RunOrTimeOut();
        using (var stream = runtime.Stream(window: 2))
        {
            for (int task = 0; task < 10; task++)
                stream.Submit(_ => count++, commutes: [token]);
        }

        Assert.Equal(40, count);
    });

    [Fact]
    public void DisposalWaitsForAStreamAndThenEnds() => WithFullPool(() =>
    {
        using var release = new ManualResetEventSlim();
        var runtime = NewRuntime();
        using var stream = runtime.Stream();
        stream.Submit(_ => Await(release));
        var disposal = OnThreadUntilBlocked(runtime.Dispose);
        Assert.False(disposal.IsCompleted);
        release.Set();
        Await(disposal);
    });

    [Fact]
    public void ACancellationReachesAnInnerLoop() => WithFullPool(() =>
    {
        using var runtime = NewRuntime();
        using var cancellation = new CancellationTokenSource();
        int rounds = 0;
        var graph = runtime.Build(graph => graph.If(_ => true, then => then.While(_ => rounds < 100, body => body.Add(_ =>
        {
            if (++rounds == 3)
                cancellation.Cancel();
        }))));

        Assert.ThrowsAny<OperationCanceledException>(() => graph.Run(cancellation.Token));
        Assert.Equal(3, rounds);
    });

    private static void WithFullPool(Action test)
    {
        var gate = new object();
        int started = 0;
        lock (gate)
        {
            for (int blocker = 0; blocker < Blockers; blocker++)
                ThreadPool.QueueUserWorkItem(_ => Block());
            test();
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
