using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>Programs that would give a wrong result without a word. <see cref="PlacementTests"/> has the one about false waits.</summary>
public sealed class SilentFaultTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime();

    public void Dispose() => runtime.Dispose();

    [Fact]
    public void TheSuccessorOfAnAsyncLambdaSeesItsValue()
    {
        var block = runtime.Allocate<int>("value", runtime.CreateTiles(1), 1)[0];
        int seen = 0;
        runtime.Build(graph =>
        {
            graph.Add(Heavy, block.Tile, async task =>
            {
                await Task.Delay(5, task.Cancellation);
                task.Write(block)[0] = 42;
            }).Writes(block);
            graph.Add(Heavy, block.Tile, task => seen = task.Read(block)[0]).Reads(block);
        }).RunOrTimeOut();
        Assert.Equal(42, seen);
    }

    [Fact]
    public void ASpawnedAsyncFunctionEndsBeforeItsParentAndCanFailIt()
    {
        int[] values = [0, 0];
        runtime.Single(task =>
        {
            task.Spawn(async (child, at) => await Set(child, at), 0);
            task.Wait();
            Assert.Equal([1, 0], values);
            task.Spawn(Set, 1);
        }).RunOrTimeOut();
        Assert.Equal([1, 1], values);
        Assert.IsType<IndexOutOfRangeException>(CauseOf(runtime.Single(task => task.Spawn(Set, 2)).RunOrTimeOut));

        async ValueTask Set(TaskContext task, int at)
        {
            await Task.Delay(20, task.Cancellation);
            values[at] = 1;
        }
    }

    [Fact]
    public void AKernelThatReturnsAValueTaskIsAwaited()
    {
        using var stream = runtime.OpenStream(cancellation: TestToken);
        var tile = runtime.CreateTiles(1)[0];
        int count = 0;

        runtime.Build(graph =>
        {
            graph.Add(_ => Count());
            graph.Add(_ => CountAndTell());
            graph.Add(Heavy, tile, _ => Count());
            graph.Add(Heavy, tile, _ => CountAndTell());
        }).RunOrTimeOut();
        Assert.Equal(4, count);
        runtime.Single(task => task.Spawn(_ => Count())).RunOrTimeOut();
        Assert.Equal(5, count);
        runtime.Single(task => task.Spawn(_ => CountAndTell())).RunOrTimeOut();
        Assert.Equal(6, count);
        stream.Submit(_ => Count());
        stream.Submit(_ => CountAndTell());
        stream.Wait();
        Assert.Equal(8, count);
        runtime.Single(task => task.Spawn((_, _) => CountAndTell(), 0)).RunOrTimeOut();
        Assert.Equal(9, count);

        async ValueTask Count() => await CountAndTell();

        async ValueTask<int> CountAndTell()
        {
            await Task.Delay(20, TestToken);
            return Interlocked.Increment(ref count);
        }
    }

    [Fact]
    public void ASpawnedTaskCannotContributeAfterAnAwaitEither()
    {
        var sum = new Reduction<int>(0, (a, b) => a + b);
        Assert.Contains("Return the value to the parent", CauseOf(runtime.Build(graph => graph.Add(task => task.Spawn(async child =>
        {
            await Task.Yield();
            child.Contribute(sum, 1);
        })).Reduces(sum)).RunOrTimeOut).Message);
    }

    [Fact]
    public void AnAsyncVoidKernelFailsItsTask()
    {
        Kernel kernel = async _ => await Task.Yield();
        Assert.Contains("async void", CauseOf(runtime.Single(kernel).RunOrTimeOut).Message);
        Assert.Contains("async void", CauseOf(runtime.Single(task => task.Spawn(kernel)).RunOrTimeOut).Message);
    }

    [Fact]
    public void AddingToAGraphFromItsKernelFailsTheTask() =>
        Assert.Contains("Use task.Spawn", CauseOf(runtime.Build(graph => graph.Add(task => graph.Add(_ => { }))).RunOrTimeOut).Message);

    [Fact]
    public void SoDoesAddingAfterTheKernelHasLeftItsWorker() =>
        Assert.Contains("Use task.Spawn", CauseOf(runtime.Build(graph => graph.Add(async task =>
        {
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            graph.Add(_ => { });
        })).RunOrTimeOut).Message);

    [Fact]
    public void ABodyThatIsListedTakesNoMoreTasks()
    {
        GraphBuilder kept = null!;
        new GraphBuilder().If(_ => true, then => kept = then);
        Assert.Contains("before While or If returns", Assert.Throws<InvalidOperationException>(() => kept.Add(_ => { })).Message);
    }
}
