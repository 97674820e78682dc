using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class StallTests
{
    private static readonly TimeSpan Short = TimeSpan.FromMilliseconds(100);

    [Fact]
    public void ALongKernelIsReportedOnceAndTheRunGoesOn()
    {
        using var reported = new ManualResetEventSlim();
        var reports = new List<string>();
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            Workers = 1,
            StallTime = Short,
            OnStall = report =>
            {
                // A busy machine can also stall the run before or after the kernel.
                if (!report.Contains("heavy on tile 0, on worker", StringComparison.Ordinal))
                    return;
                reports.Add(report);
                reported.Set();
            },
        });

        Pair(runtime, _ =>
        {
            Await(reported);
            Thread.Sleep(3 * Short);
        }).RunOrTimeOut();

        Assert.Equal(
            """
            No task of the graph 'pair' has finished for 0.1 s.
            Running: 1
              heavy on tile 0, on worker 0
            Ready: 0
            Waiting: 1
              light on tile 0, for heavy on tile 0
            """,
            Assert.Single(reports));
    }

    [Fact]
    public void ASchedulerThatLosesATaskEndsTheRun()
    {
        var scheduler = new WatchedScheduler { Admits = (kind, _) => kind is null };
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Scheduler = scheduler });
        var graph = Pair(runtime, _ => { });

        Assert.Equal(
            """
            The graph 'pair' cannot finish: WatchedScheduler gives no worker its ready tasks.
            Running: 0
            Ready: 1
              heavy on tile 0
            Waiting: 1
              light on tile 0, for heavy on tile 0
            """,
            Assert.Throws<StallException>(graph.RunOrTimeOut).Message);

        scheduler.Admits = (_, _) => true;
        graph.RunOrTimeOut();
    }

    [Fact]
    public void ASchedulerThatHandsOutATaskTwiceFailsTheRun()
    {
        // Each worker runs the task once, so neither has done more than the graph holds.
        using var bothRunning = new Barrier(2);
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Subdomains = 1, Scheduler = new Doubling() });
        var graph = runtime.Single(_ => bothRunning.SignalAndWait(Patience, TestToken));
        Assert.Contains("more than once", Assert.Throws<StallException>(graph.RunOrTimeOut).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AnInfiniteStallTimeNeverReports()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { StallTime = Timeout.InfiniteTimeSpan, OnStall = Assert.Fail });
        Pair(runtime, _ => Thread.Sleep(2 * Short)).RunOrTimeOut();
    }

    [Fact]
    public void AStallHandlerCannotUseTheRuntime()
    {
        using var reported = new ManualResetEventSlim();
        Field<int>? field = null;
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            StallTime = Short,
            OnStall = _ =>
            {
                reported.Set();
                field!.Dispose();
            },
        });
        field = runtime.Allocate<int>("field", runtime.CreateTiles(1), 1);

        var error = Assert.Throws<InvalidOperationException>(Pair(runtime, _ => Await(reported)).RunOrTimeOut);

        Assert.StartsWith("A stall handler", error.Message, StringComparison.Ordinal);
        Assert.Equal(0, field[0].Values[0]);
    }

    private static CompiledGraph Pair(TaskRuntime runtime, Kernel first) => runtime.Build(graph =>
    {
        var block = runtime.Allocate<int>("field", runtime.CreateTiles(1), 1)[0];
        graph.Add(Heavy, block.Tile, first).Writes(block);
        graph.Add(Light, block.Tile, _ => { }).Reads(block);
    }, "pair");

    private sealed class Doubling : IScheduler
    {
        private readonly Examples.NewestFirst inner = new();
        private ISchedulingContext? run;

        public void Start(ISchedulingContext run) => inner.Start(this.run = run);

        public void Ready(int task, int worker, bool workerIsFree)
        {
            inner.Ready(task, worker, workerIsFree: false);
            if (run!.KindOf(task) is not null)
                inner.Ready(task, worker, workerIsFree: false);
        }

        public bool TryTake(int worker, out int task) => inner.TryTake(worker, out task);
    }
}
