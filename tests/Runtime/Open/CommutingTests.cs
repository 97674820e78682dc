using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class CommutingTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime(4);
    private readonly Token token = new();

    public void Dispose() => runtime.Dispose();

    [Fact]
    public void TasksThatShareDataRunOneAtATimeAlsoAcrossAwaits()
    {
        Token[] accounts = [new(), new(), new()];
        int[] counts = new int[3];
        runtime.Build(graph =>
        {
            for (int task = 0; task < 150; task++)
            {
                int first = task % 3, second = (task + 1 + (task % 2)) % 3;
                graph.Add(async _ =>
                {
                    (int one, int other) = (counts[first], counts[second]);
                    await Task.Yield();
                    (counts[first], counts[second]) = (one + 1, other + 1);
                }).Commutes(accounts[first], accounts[second]);
            }
        }).RunOrTimeOut();
        Assert.Equal([100, 100, 100], counts);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ALaterTaskGoesFirstIfItIsReadyFirst(bool usesEqualSlices)
    {
        using var overtaken = new ManualResetEventSlim();
        var region = Region.Of(new int[4]);
        List<string> order = [];
        runtime.Build(graph =>
        {
            graph.Add(_ => order.Add("writer")).Writes(Data());
            var slow = graph.Add(_ => Await(overtaken));
            graph.Add(_ => order.Add("first")).Commutes(Data()).After(slow);
            graph.Add((Kernel)(_ => overtaken.Set()) + (_ => order.Add("second"))).Commutes(Data());
            graph.Add(_ => order.Add("reader")).Reads(Data());
        }).RunOrTimeOut();
        Assert.Equal(["writer", "second", "first", "reader"], order);

        TaskResource Data() => usesEqualSlices ? region[1..3] : token;
    }

    [Fact]
    public void ATaskKeepsTheDataUntilItsChildrenHaveEnded()
    {
        int count = 0;
        runtime.Build(graph =>
        {
            for (int task = 0; task < 20; task++)
            {
                graph.Add(async task =>
                {
                    await Task.Yield();
                    task.Spawn(_ =>
                    {
                        int seen = count;
                        Thread.Sleep(1);
                        count = seen + 1;
                    });
                }).Commutes(token);
            }
        }).RunOrTimeOut();
        Assert.Equal(20, count);
    }

    [Fact]
    public void AFailureReleasesTheData()
    {
        var (fails, count) = (true, 0);
        var graph = runtime.Build(graph =>
        {
            for (int task = 0; task < 20; task++)
                graph.Add(task => task.Spawn(fails ? Throw : _ => count++)).Commutes(token);
        });
        Assert.IsType<ArithmeticException>(CauseOf(graph.RunOrTimeOut));
        fails = false;
        graph.RunOrTimeOut();
        Assert.Equal(20, count);
    }
}
