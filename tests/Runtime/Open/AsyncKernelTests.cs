using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class AsyncKernelTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime(1);
    private readonly TaskCompletionSource signal = new();

    public void Dispose() => runtime.Dispose();

    [Theory]
    [MemberData(nameof(EveryScheduler), MemberType = typeof(Harness))]
    public void KernelsThatAwaitHoldNoWorkerAndComeBackToOne(string scheduler)
    {
        using var own = NewRuntime(1, scheduler);
        int waiting = 0, onAWorker = 0;
        own.Build(graph =>
        {
            for (int task = 0; task < 100; task++)
            {
                graph.Add(async task =>
                {
                    if (++waiting == 100)
                        signal.SetResult();
                    await signal.Task.WaitAsync(task.Cancellation);
                    onAWorker += Worker.Current is null ? 0 : 1;
                });
            }
        }).RunOrTimeOut();
        Assert.Equal(100, onAWorker);
    }

    [Fact]
    public void AKernelThatLeavesTheContextStillEndsBeforeItsSuccessor()
    {
        var region = Region.Of(new int[1]);
        int seen = 0;
        runtime.Build(graph =>
        {
            graph.Add(async task =>
            {
                var memory = task.WriteMemory(region);
                await Task.Delay(5, task.Cancellation).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                Assert.Contains("ConfigureAwait(false)", Assert.Throws<InvalidOperationException>(() => task.Spawn(_ => { })).Message);
                memory.Span[0] = 7;
            }).Writes(region);
            graph.Add(task => seen = task.Read(region)[0]).Reads(region);
        }).RunOrTimeOut();
        Assert.Equal(7, seen);
    }

    [Fact]
    public void AFailureCancelsWhatOthersAwait()
    {
        bool wasCancelled = false;
        Assert.IsType<ArithmeticException>(CauseOf(runtime.Build(graph =>
        {
            graph.Add(async task =>
            {
                signal.SetResult();
                wasCancelled = await Record.ExceptionAsync(() => Task.Delay(Patience, task.Cancellation)) is OperationCanceledException;
            });
            graph.Add(async task =>
            {
                await signal.Task;
                Throw(task);
            });
        }).RunOrTimeOut));
        Assert.True(wasCancelled);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ACancellationEndsAnAwait(bool usesTheCallersToken)
    {
        using var cancellation = new CancellationTokenSource();
        var run = runtime.Build(graph => graph.Add(async task =>
        {
            var delay = Task.Delay(Timeout.Infinite, usesTheCallersToken ? cancellation.Token : task.Cancellation);
            signal.SetResult();
            await delay;
        })).RunAsync(cancellation.Token);
        Await(signal.Task);
        cancellation.Cancel();

        Assert.Equal(cancellation.Token, Assert.ThrowsAny<OperationCanceledException>(() => Await(run)).CancellationToken);
        Assert.True(run.IsCanceled);
    }

    [Fact]
    public void AKernelsOwnTimeOutOrANullTaskIsAFailure()
    {
        Assert.IsType<TaskCanceledException>(Cause(_ => Task.FromCanceled(new CancellationToken(canceled: true))));
        Assert.Contains("returned null", Cause(_ => null!).Message);

        Exception Cause(AsyncKernel kernel) => CauseOf(runtime.Build(graph => graph.Add(kernel)).RunOrTimeOut);
    }

    [Fact]
    public void TheTimeSpentAwaitingIsNoTaskInATrace()
    {
        using var traced = new TaskRuntime(new RuntimeOptions { Workers = 1, Trace = true });
        traced.Build(graph =>
        {
            graph.Add(async _ => await signal.Task).Label("waiter");
            graph.Add(_ => signal.SetResult()).Label("setter");
        }).RunOrTimeOut();
        var tasks = ReadBackAndSimulate(traced).Tasks;
        Assert.Equal(["waiter", "setter", "waiter"], tasks.OrderBy(task => task.Start).Select(task => task.Label));
    }
}
