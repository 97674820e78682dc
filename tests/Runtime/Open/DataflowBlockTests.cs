using System.Threading.Tasks.Dataflow;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class DataflowBlockTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime();

    public void Dispose() => runtime.Dispose();

    [Fact]
    public async Task ItemsRunAtOnceAndLeaveInOrder()
    {
        using var overtaken = new ManualResetEventSlim();
        var block = Squares(item =>
        {
            if (item == 0)
                Await(overtaken);
            overtaken.Set();
        });
        Assert.Equal(Enumerable.Range(0, 50).Select(item => item * item), await Pass(block, 50));
    }

    [Fact]
    public async Task ACompiledGraphTakesOneItemAfterAnother()
    {
        int value = 0, total = 0;
        var block = runtime.Single(_ => total += value).AsBlock((int item) => value = item, () => total, 4, TestToken);
        Assert.Equal(Enumerable.Range(0, 50).Select(item => item * (item + 1) / 2), await Pass(block, 50));
    }

    [Fact]
    public async Task AFullBlockHoldsItsSenderBack()
    {
        var block = Squares(_ => { }, capacity: 2);
        Assert.Equal([true, true, false], [block.Post(3), block.Post(4), block.Post(5)]);
        var third = block.SendAsync(5, TestToken);
        await block.OutputAvailableAsync(TestToken);

        Assert.False(third.IsCompleted);
        Assert.Equal(9, await block.ReceiveAsync(Patience, TestToken));
        Assert.True(await third.WaitAsync(Patience, TestToken));
    }

    [Fact]
    public async Task AFailedTaskFaultsThePipelineButNotTheRuntime()
    {
        var error = await Assert.ThrowsAsync<AggregateException>(() => Pass(Squares(item => Assert.NotEqual(7, item)), 50));
        Assert.IsType<TaskFailedException>(error.Flatten().InnerException);
        Assert.Equal([0, 1, 4], await Pass(Squares(_ => { }), 3));
    }

    /// <summary>Dataflow drops an item without a word if its delegate throws this.</summary>
    [Fact]
    public async Task ATimeOutInTheUsersOwnCodeFaultsItToo()
    {
        var block = runtime.Single(_ => { }).AsBlock((int _) => throw new TaskCanceledException(), () => 0, 2, TestToken);
        await Assert.ThrowsAsync<AggregateException>(() => Pass(block, 3));
    }

    [Fact]
    public async Task ACancellationEndsTheBlockAndItsRuns()
    {
        using var cancellation = new CancellationTokenSource();
        var block = runtime.Build(graph => graph.Add(async task =>
        {
            await cancellation.CancelAsync();
            await Task.Delay(Timeout.Infinite, task.Cancellation);
        })).AsBlock((int _) => { }, () => 0, 2, cancellation.Token);
        block.Post(1);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => block.Completion.WaitAsync(Patience, TestToken));
    }

    private static async Task<List<int>> Pass(TransformBlock<int, int> block, int items)
    {
        List<int> results = [];
        var last = new ActionBlock<int>(results.Add);
        block.LinkTo(last, new DataflowLinkOptions { PropagateCompletion = true });
        for (int item = 0; item < items; item++)
            await block.SendAsync(item, TestToken);
        block.Complete();
        await last.Completion.WaitAsync(Patience, TestToken);
        return results;
    }

    private TransformBlock<int, int> Squares(Action<int> onItem, int? capacity = null) => runtime.CreateBlock<int, int>((item, graph) =>
    {
        int square = 0;
        var first = graph.Add(_ => onItem(item));
        graph.Add(_ => square = item * item).After(first);
        return () => square;
    }, capacity, cancellation: TestToken);
}
