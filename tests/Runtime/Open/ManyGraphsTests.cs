using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class ManyGraphsTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime(3);
    private readonly ManualResetEventSlim begun = new(), release = new();

    public void Dispose()
    {
        release.Set();
        runtime.Dispose();
        begun.Dispose();
        release.Dispose();
    }

    [Fact]
    public void GraphsThatOnlyReadTheSameDataRunAtOnce()
    {
        var token = new Token();
        for (int round = 0; round < 60; round++)
        {
            var meet = Meeting(3);
            var graphs = Enumerable.Range(0, 3).Select(_ => runtime.Build(graph => graph.Add(meet).Reads(token))).ToArray();
            Task[] others = [graphs[0].Start(), round % 2 == 0 ? graphs[1].Start() : OnThread(graphs[1].RunOrTimeOut)];
            graphs[2].RunOrTimeOut();
            Await(Task.WhenAll(others));
        }
    }

    [Fact]
    public void ARunDoesNotWaitForTheWorkerThatIsInAnothersLongKernel()
    {
        var held = runtime.Single(Hold).Start();
        Await(begun);
        foreach (var tile in runtime.CreateTiles(3))
            runtime.Build(graph => graph.Add(Heavy, tile, _ => { })).RunOrTimeOut();
        Assert.False(held.IsCompleted);
    }

    [Fact]
    public void ARunGetsWhicheverWorkerBecomesFreeFirst()
    {
        for (int freed = 0; freed < 3; freed++)
        {
            var (meet, first, isOver) = (Meeting(4), -1, false);
            Task[] held = [.. Enumerable.Range(0, 3).Select(_ => runtime.Single(meet
                + (_ => Await(() => Volatile.Read(ref isOver) || Volatile.Read(ref first) == Worker.Current!.Index))).Start())];
            meet(null!);
            var run = OnThreadUntilBlocked(runtime.Build(graph => graph.Add(_ => Volatile.Write(ref isOver, true))).RunOrTimeOut);
            Volatile.Write(ref first, freed);
            Await(Task.WhenAll([run, .. held]));
        }
    }

    [Theory]
    [MemberData(nameof(EveryScheduler), MemberType = typeof(Harness))]
    public void GraphsThatConflictTakeTurns(string scheduler)
    {
        using var own = NewRuntime(3, scheduler);
        int[] count = [0, 0];
        Await(Task.WhenAll(Enumerable.Range(0, 4).Select(thread => OnThread(() =>
        {
            var (region, seen) = (Region.Of(count)[..1], 0);
            var graph = own.Build(graph =>
            {
                graph.Add(task => seen = task.Read(region)[0]).Reads(region);
                graph.Add(_ => Thread.Yield()).Writes(region);
                graph.Add(task => task.Write(region)[0] = seen + 1).Writes(region);
            });
            for (int round = 0; round < 10; round++)
            {
                var other = graph.Start();
                graph.RunOrTimeOut();
                Await(other);
            }
        }))));
        Assert.Equal(80, count[0]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AFailureOrACancellationLeavesOtherRunsAlone(bool isAsync)
    {
        bool ended = false;
        var bystander = runtime.Build(graph =>
        {
            var first = graph.Add(Hold);
            graph.Add(task => ended = !task.Cancellation.IsCancellationRequested).After(first);
        });
        var running = isAsync ? bystander.Start() : OnThread(bystander.RunOrTimeOut);
        Await(begun);
        using var cancellation = new CancellationTokenSource();

        Assert.IsType<ArithmeticException>(CauseOf(runtime.Build(graph => graph.Add(Throw)).RunOrTimeOut));
        Assert.ThrowsAny<OperationCanceledException>(() => runtime.Build(graph =>
            graph.Add((Kernel)(_ => cancellation.Cancel()) + (task => task.ThrowIfStopping()))).Run(cancellation.Token));
        release.Set();
        Await(running);
        Assert.True(ended);
    }

    [Fact]
    public void ARunThatWaitsForItsTurnCanBeCancelled()
    {
        using var cancellation = new CancellationTokenSource();
        var graph = runtime.Single(Hold);
        Task first = graph.Start(), second = graph.RunAsync(cancellation.Token), third = graph.Start();
        cancellation.Cancel();

        Assert.ThrowsAny<OperationCanceledException>(() => Await(second));
        release.Set();
        Await(Task.WhenAll(first, third));
        Assert.Equal(2, runtime.ExecutedTasks[Heavy.Name]);
    }

    /// <summary>If each were compared with all the others, this would take minutes.</summary>
    [Fact]
    public void ThousandsOfRunsTakeTurnsInPairs()
    {
        var (go, shared, values) = (new TaskCompletionSource(), new Token(), new int[10_000]);
        Token[] tokens = [.. values.Select(_ => new Token())];
        Task[] runs = [.. Enumerable.Range(0, 2 * values.Length).Select(run => runtime.Build(graph => graph.Add(async _ =>
        {
            int before = values[run / 2];
            await go.Task;
            values[run / 2] = (10 * before) + 1 + (run % 2);
        }).Reads(shared).Writes(tokens[run / 2])).Start())];
        go.SetResult();
        Await(Task.WhenAll(runs));
        Assert.All(values, value => Assert.Equal(12, value));
    }

    [Fact]
    public void AReaderWaitsBehindAWriterUntilThatIsCancelled()
    {
        using var cancellation = new CancellationTokenSource();
        Token token = new(), other = new();
        var held = runtime.Build(graph => graph.Add(Hold).Reads(token)).Start();
        var writer = runtime.Build(graph => graph.Add(Throw).Writes(token, other)).RunAsync(cancellation.Token);
        Task[] readers = [.. new[] { token, other }.Select(data =>
            runtime.Build(graph => graph.Add(_ => Assert.True(cancellation.IsCancellationRequested)).Reads(data)).Start())];
        runtime.Single(_ => { }).RunOrTimeOut();
        cancellation.Cancel();

        Await(Task.WhenAll(readers));
        Assert.ThrowsAny<OperationCanceledException>(() => Await(writer));
        Assert.False(held.IsCompleted);
    }

    [Fact]
    public void AnAbandonedRunHoldsUpOnlyItsOwnDataAndOnlyUntilItsKernelReturns()
    {
        using var cancellation = new CancellationTokenSource();
        var (token, ran) = (new Token(), 0);
        var stuck = runtime.Build(graph =>
        {
            graph.Add((Kernel)(_ => cancellation.Cancel()) + Hold).Writes(token);
            graph.Add(_ => ran += 100).Writes(token);
        });
        var reader = runtime.Build(graph => graph.Add(_ => ran += 10).Reads(token));
        Assert.Contains("has not returned", Assert.Throws<OperationCanceledException>(() => stuck.Run(cancellation.Token)).Message);

        runtime.Build(graph => graph.Add(_ => ran++)).RunOrTimeOut();
        Assert.Throws<InvalidOperationException>(reader.RunOrTimeOut);
        release.Set();
        Await(() => Record.Exception(reader.RunOrTimeOut) is null);
        stuck.RunOrTimeOut();
        Assert.Equal(111, ran);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void DisposalWaitsForARunThatUsesTheField(bool ofTheRuntime)
    {
        var field = runtime.Allocate<int>("field", runtime.CreateTiles(1), 1);
        int seen = 0;
        var graph = runtime.Build(graph => graph.Add(Hold + (Kernel)(task => seen = ++task.Write(field[0])[0])).Writes(field[0]));
        var run = graph.Start();
        Await(begun);
        var disposal = OnThreadUntilBlocked(ofTheRuntime ? runtime.Dispose : field.Dispose);

        Assert.False(disposal.IsCompleted);
        release.Set();
        Await(Task.WhenAll(run, disposal));
        Assert.Equal(1, seen);
        var error = Record.Exception(() => Await(graph.Start()));
        Assert.IsType<ObjectDisposedException>(ofTheRuntime ? error : error?.InnerException);
    }

    [Fact]
    public void EachRunThatRacesWithDisposalIsWholeOrRefused()
    {
        for (int round = 0; round < 20; round++)
        {
            var own = NewRuntime();
            int begunRuns = 0, wholeRuns = 0;
            Task[] threads = [.. Enumerable.Range(0, 3).Select(thread => OnThread(() =>
            {
                var graph = own.Build(graph => _ = thread == 0
                    ? graph.Add(_ => Interlocked.Increment(ref begunRuns))
                    : graph.Add(_ => Task.Run(() => Interlocked.Increment(ref begunRuns))));
                for (; ; Interlocked.Increment(ref wholeRuns))
                    graph.RunOrTimeOut();
            }))];
            Await(() => Volatile.Read(ref wholeRuns) > round);
            own.Dispose();

            Assert.All(threads, thread => Assert.Throws<ObjectDisposedException>(() => Await(thread)));
            Assert.Equal(begunRuns, wholeRuns);
        }
    }

    private void Hold(TaskContext task)
    {
        begun.Set();
        Await(release);
    }
}
