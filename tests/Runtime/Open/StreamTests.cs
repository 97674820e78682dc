using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class StreamTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime();
    private readonly ManualResetEventSlim release = new();
    private readonly Token token = new();

    public void Dispose()
    {
        release.Set();
        runtime.Dispose();
        release.Dispose();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(200)]
    [InlineData(TaskStream.DefaultWindow)]
    public void RandomProgramsGiveTheSequentialResult(int window)
    {
        for (int seed = 0; seed < 4; seed++)
        {
            using var own = NewRuntime(workers: 1 + seed);
            using var program = new MixedProgram(own, new Random(window + seed), mayAwait: seed % 2 == 0, window < 200 ? 150 : 2000);
            program.Stream(window, TestToken);
            Assert.True(program.HasSequentialResult(), $"The result differs for seed {seed}.");
        }
    }

    [Fact]
    public void TasksStartBeforeTheListingEnds()
    {
        using var stream = runtime.Stream();
        int finished = 0;
        for (int task = 1; task <= 50; task++)
        {
            stream.Submit(_ => Interlocked.Increment(ref finished));
            Await(() => Volatile.Read(ref finished) == task);
        }
    }

    [Fact]
    public void AFullWindowBlocksTheCaller()
    {
        using var stream = runtime.Stream(window: 3);
        stream.Submit(_ => Await(release));
        stream.Submit(_ => { });
        stream.Submit(_ => { });
        var fourth = OnThreadUntilBlocked(() => stream.Submit(_ => { }));

        Assert.False(fourth.IsCompleted);
        Assert.Contains("Two threads", Assert.Throws<InvalidOperationException>(() => stream.Submit(_ => { })).Message);
        release.Set();
        Await(fourth);
    }

    [Fact]
    public void AWindowWithRoomDoesNotBlockOnALaterTask()
    {
        const int Window = 1024;
        var signal = new TaskCompletionSource();
        using var stream = runtime.Stream(Window);
        stream.Submit(_ => Await(release));
        for (int task = 1; task < Window; task++)
            stream.Submit(_ => signal.Task.WaitAsync(Patience));
        var last = OnThreadUntilBlocked(() => stream.Submit(_ => signal.SetResult()));
        release.Set();
        Await(last);
    }

    [Fact]
    public void ATaskComesAfterThoseThatItNames()
    {
        using var stream = runtime.Stream();
        var old = stream.Submit(_ => { });
        stream.Wait();
        bool hasEnded = false, sawTheEnd = false;
        var slow = stream.Submit(_ =>
        {
            Await(release);
            hasEnded = true;
        });
        stream.Submit(_ => sawTheEnd = hasEnded, after: [old, default, slow]);
        stream.Submit(_ => release.Set(), after: [old]);
        stream.Wait();
        Assert.True(sawTheEnd);
    }

    [Fact]
    public void AFailureSkipsWhatDependsOnItAndTheStreamGoesOn()
    {
        using var stream = runtime.Stream();
        int ran = 0;
        stream.Submit(_ => Await(release), writes: [token]);
        stream.Submit(Throw, writes: [token], label: "second");
        stream.Submit(_ => ran += 1, reads: [token]);
        release.Set();

        Assert.Equal("second", Assert.Throws<TaskFailedException>(stream.Wait).Label);
        stream.Submit(_ => ran += 10, reads: [token]);
        stream.Wait();
        Assert.Equal(10, ran);
    }

    [Fact]
    public void AFailureEndsAnEndlessListing()
    {
        using var stream = runtime.Stream(window: 4);
        stream.Submit(Throw);
        Assert.IsType<ArithmeticException>(CauseOf(() =>
        {
            while (true)
                stream.Submit(_ => { });
        }));
    }

    [Fact]
    public void ACancelledStreamStartsNoMoreTasks()
    {
        using var cancellation = new CancellationTokenSource();
        using var stream = runtime.OpenStream(cancellation: cancellation.Token);
        bool ran = false;
        stream.Submit(_ => Await(release), writes: [token]);
        stream.Submit(_ => ran = true, writes: [token]);
        cancellation.Cancel();
        release.Set();

        Assert.Equal(cancellation.Token, Assert.ThrowsAny<OperationCanceledException>(stream.Wait).CancellationToken);
        Assert.ThrowsAny<OperationCanceledException>(() => stream.Submit(_ => ran = true));
        Assert.False(ran);
    }

    [Fact]
    public void WaitAsyncReturnsAtOnceAndALaterWaitStillWaits()
    {
        using var stream = runtime.Stream();
        stream.Submit(_ => Await(release));
        var first = stream.WaitAsync();
        Assert.Contains("Await WaitAsync", Assert.Throws<InvalidOperationException>(() => stream.Submit(_ => { })).Message);
        var second = OnThreadUntilBlocked(stream.Wait);

        Assert.False(first.IsCompleted || second.IsCompleted);
        release.Set();
        Await(Task.WhenAll(first, second));
    }

    [Fact]
    public void MisuseIsRefusedAndLeavesTheStreamUsable()
    {
        using var other = NewRuntime(1);
        using TaskStream stream = runtime.Stream(), second = runtime.Stream();
        var (foreign, sum) = (other.Allocate<int>("foreign", other.CreateTiles(1), 1)[0], new Reduction<int>(0, (a, b) => a + b));
        var stranger = second.Submit(_ => { });
        stream.Submit(_ => { });

        Assert.Throws<InputException>(() => runtime.Stream(window: 0));
        Assert.Throws<ArgumentNullException>(() => stream.Submit((Kernel)null!));
        Assert.Throws<ArgumentNullException>(() => stream.Submit(_ => { }, reads: [null!]));
        Assert.Throws<ArgumentException>(() => stream.Submit(_ => { }, writes: [foreign]));
        Assert.Throws<ArgumentException>(() => stream.Submit(_ => { }, after: [stranger]));
        Assert.Throws<ArgumentException>(() => stream.Submit(_ => { }, reads: [sum], reduces: [sum]));
        stream.Submit(task => second.Submit(_ => { }));
        Assert.Contains("Use task.Spawn", CauseOf(stream.Wait).Message);
        stream.Dispose();
        Assert.Throws<ObjectDisposedException>(() => stream.Submit(_ => { }));
    }

    [Fact]
    public void AFieldIsFreedOnlyAfterTheSubmittedTasksThatUseIt()
    {
        var field = runtime.Allocate<int>("field", runtime.CreateTiles(1), 1);
        using var stream = runtime.Stream();
        int seen = 0;
        stream.Submit(task =>
        {
            Await(release);
            task.Write(field[0])[0] = 7;
        }, writes: [field[0]]);
        stream.Submit(task => seen = task.Read(field[0])[0], reads: [field[0]]);
        var disposal = OnThreadUntilBlocked(field.Dispose);
        release.Set();
        Await(disposal);
        Assert.Equal(7, seen);
    }

    [Fact]
    public void ARuntimeThatIsDisposedOfDuringTheListingSaysSo()
    {
        for (int round = 0; round < 30; round++)
        {
            var own = NewRuntime();
            var (stream, ran) = (own.Stream(window: 1 + (round % 3)), 0);
            var listing = OnThread(() =>
            {
                while (true)
                    stream.Submit(_ => Interlocked.Increment(ref ran), writes: [token]);
            });
            Await(() => Volatile.Read(ref ran) > round);
            own.Dispose();

            Assert.Throws<ObjectDisposedException>(() => Await(listing));
            var error = Record.Exception(stream.Dispose);
            Assert.True(error is null or ObjectDisposedException, error?.ToString());
        }
    }
}

[Collection(typeof(Alone))]
public sealed class StreamMemoryTests
{
    [Fact]
    public void AnEndlessStreamTakesBoundedMemory()
    {
        using var runtime = NewRuntime();
        using var stream = runtime.Stream(window: 2048);
        var (constant, region) = (new Token(), Region.Of(new int[1000]));
        long before = MemoryAfter(20_000), after = MemoryAfter(500_000);

        // One reference or number that was kept for each task would come to 4 MB.
        Assert.InRange(after - before, long.MinValue, 2 << 20);

        long MemoryAfter(int tasks)
        {
            for (int task = 0; task < tasks; task++)
                stream.Submit(static _ => { }, reads: [constant], writes: [task % 8 == 0 ? region.Slice(task % 999, 2) : new Token()]);
            return GC.GetTotalMemory(forceFullCollection: true);
        }
    }
}
