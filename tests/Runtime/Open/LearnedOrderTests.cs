using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class LearnedOrderTests
{
    private enum Upset
    {
        None,
        Sleep,
        Fail,
        Cancel,
        Spawn,
        Flow,
    }

    [Theory]
    [InlineData("deferred")]
    [InlineData("hybrid")]
    public void AnOrderThatIsDroppedAtAnyMomentLeavesThisRunAndTheNextRight(string placement)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            Workers = Math.Min(4, Environment.ProcessorCount),
            Placement = PlacementNamed(placement),
        });
        var (programs, random) = (new CsCheck.PCG(6, 2024), new Random(6));
        for (int sample = 0; sample < 12; sample++)
            Disturb(runtime, RandomProgram.Draw(programs), random);
    }

    [Fact]
    public void OnlyAGraphOfShortTasksThatRunsAgainAndAgainGetsAnOrder()
    {
        using var runtime = NewRuntime(1);
        var graph = runtime.Stencil(tileCount: 8, sweeps: 4);
        graph.RunOrTimeOut();
        Assert.Null(runtime.Pool.Order);
        Assert.Null(OrderAfter(ticks: long.MaxValue / 2));
        Assert.NotNull(OrderAfter(ticks: 0));

        LearnedOrder? OrderAfter(long ticks)
        {
            Teach(graph, ticks);
            graph.RunOrTimeOut();
            return runtime.Pool.Order;
        }
    }

    /// <summary>Has the graph's earlier runs seem to have taken so long, so that the machine's speed decides nothing.</summary>
    private static void Teach(CompiledGraph graph, long ticks)
    {
        graph.Learner = new OrderLearner();
        for (int run = 0; run < 10; run++)
            graph.Learner.Observe(ticks, hadOrder: false);
    }

    private static void Disturb(TaskRuntime runtime, RandomProgram program, Random random)
    {
        var (victim, upset, executions) = (0, Upset.None, new int[program.Steps.Length]);
        CancellationTokenSource cancellation = null!;
        var graph = program.Compile(runtime, index =>
        {
            Interlocked.Increment(ref executions[index]);
            if (index == victim)
                Apply(upset, cancellation);
        }, out var blocks);
        var rival = runtime.Single(_ => Thread.Sleep(1));
        for (int run = 0; run < 18 && executions.Length > 0; run++)
        {
            using var source = cancellation = new CancellationTokenSource(Patience);
            (victim, upset) = (random.Next(executions.Length), (Upset)(run % 6));
            ulong[] expected = [.. blocks.Select(block => block.Values[0])];
            program.ApplyInOrder(expected);
            Array.Clear(executions);
            Teach(graph, ticks: 0);
            var other = upset == Upset.Flow ? rival.Start() : Task.CompletedTask;

            var error = Record.Exception(() => graph.Run(source.Token));

            Await(other);
            Assert.NotNull(runtime.Pool.Order);
            Assert.True(error switch
            {
                TaskFailedException => upset == Upset.Fail,
                OperationCanceledException => upset == Upset.Cancel,
                null => executions.All(count => count == 1) && expected.SequenceEqual(blocks.Select(block => block.Values[0])),
                _ => false,
            }, $"Run {run} ended wrongly after {upset}. {error}");
            Assert.DoesNotContain(executions, count => count > 1);
        }
    }

    private static void Apply(Upset upset, CancellationTokenSource cancellation)
    {
        var task = Worker.Current!.Stack.Top.Task;
        if (upset == Upset.Cancel)
            cancellation.Cancel();
        if (upset is Upset.Sleep or Upset.Fail)
            Thread.Sleep(1);
        if (upset == Upset.Fail)
            Throw(task);
        for (int child = 0; upset == Upset.Spawn && child < 3; child++)
            task.Spawn(inner => inner.Spawn(_ => Thread.Sleep(1)));
        task.Wait();
    }
}
