using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class CancellationTests : IDisposable
{
    private readonly TaskRuntime runtime = new(new RuntimeOptions { Workers = 2 });
    private readonly CancellationTokenSource cancellation = new();

    public void Dispose()
    {
        runtime.Dispose();
        cancellation.Dispose();
    }

    [Fact]
    public void ACancelledTokenRunsNothing()
    {
        bool ran = false;
        cancellation.Cancel();
        Assert.Throws<OperationCanceledException>(() => runtime.Single(_ => ran = true).Run(cancellation.Token));
        Assert.False(ran);
    }

    [Fact]
    public void ACancelledRunStartsNoMoreTasksAndCanBeRunAgain()
    {
        var counter = runtime.Allocate<int>("counter", runtime.CreateTiles(1), 1)[0];
        var graph = runtime.Build(graph =>
        {
            for (int step = 0; step < 10; step++)
            {
                graph.Add(Heavy, counter.Tile, task =>
                {
                    if (++task.Write(counter)[0] == 3)
                        cancellation.Cancel();
                }).Writes(counter);
            }
        });

        var error = Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));

        Assert.Equal(cancellation.Token, error.CancellationToken);
        Assert.Equal(3, counter.Values[0]);
        graph.RunOrTimeOut();
        Assert.Equal(13, counter.Values[0]);
    }

    [Fact]
    public void ALongKernelEndsAtThrowIfStopping()
    {
        var graph = runtime.Single(task =>
        {
            cancellation.Cancel();
            task.ThrowIfStopping();
        });

        Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));
        Assert.Empty(runtime.ExecutedTasks);
    }

    [Fact]
    public void ACancellationThatStopsNothingLeavesAFinishedRun()
    {
        runtime.Single(_ => cancellation.Cancel()).Run(cancellation.Token);
        Assert.Equal(1, runtime.ExecutedTasks["heavy"]);
    }

    [Fact]
    public async Task ACancellationAtAnyMomentNeverReachesTheNextRun()
    {
        var graph = runtime.Stencil(tileCount: 8, sweeps: 4);
        int finished = 0;
        for (int round = 0; round < 300; round++)
        {
            using var source = new CancellationTokenSource();
            int delay = round * 5;
            var cancelling = Task.Run(() =>
            {
                Thread.SpinWait(delay);
                source.Cancel();
            }, TestToken);
            var error = Record.Exception(() => graph.Run(source.Token));
            Assert.True(error is null or OperationCanceledException, error?.ToString());
            graph.RunOrTimeOut();
            finished += error is null ? 2 : 1;
            await cancelling;
        }

        Assert.Equal(finished * graph.TaskCount, runtime.ExecutedTasks.Values.Sum());
    }

    [Fact]
    public void AStuckKernelIsLeftBehindWithItsMemory()
    {
        using ManualResetEventSlim release = new(), returned = new();
        var block = runtime.Allocate<int>("field", runtime.CreateTiles(1), 1)[0];
        var graph = runtime.Build(graph => graph.Add(Heavy, block.Tile, task =>
        {
            cancellation.Cancel();
            Await(release);
            task.Write(block)[0] = 5;
            returned.Set();
        }).Writes(block));

        var error = Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));

        Assert.Contains("Running: 1\n  heavy on tile 0, on worker", error.Message, StringComparison.Ordinal);
        Assert.Throws<InvalidOperationException>(graph.RunOrTimeOut);
        runtime.Dispose();
        release.Set();
        Await(returned);
        Assert.Equal(5, block.Values[0]);
    }

    [Fact]
    public async Task ARunThatWaitsForItsTurnCanBeCancelled()
    {
        using ManualResetEventSlim started = new(), release = new();
        var waiting = runtime.Single(_ => { });
        var first = runtime.Single(_ =>
        {
            started.Set();
            Await(release);
        });
        var running = Task.Factory.StartNew(first.RunOrTimeOut, TestToken, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Await(started);

        await cancellation.CancelAsync();
        Assert.Throws<OperationCanceledException>(() => waiting.Run(cancellation.Token));

        release.Set();
        await running;
    }
}
