using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class LoopTests : IDisposable
{
    private readonly TaskRuntime runtime = NewRuntime();
    private readonly Token token = new();

    public void Dispose() => runtime.Dispose();

    [Theory]
    [MemberData(nameof(EveryScheduler), MemberType = typeof(Harness))]
    public void NestedLoopsAndConditionsFindTheLengthsOfCollatzSequences(string scheduler)
    {
        using var own = NewRuntime(3, scheduler);
        int start = 0, value = 0;
        List<int> lengths = [];
        own.Build(graph => graph.While(_ => start < 9, outer =>
        {
            outer.Add(_ => value = ++start).Writes(token);
            outer.Add(_ => lengths.Add(0)).Writes(token);
            outer.While(_ => value != 1, inner =>
            {
                inner.If(_ => value % 2 == 0,
                    even => even.Add(_ => value /= 2).Writes(token),
                    odd => odd.Add(_ => value = (3 * value) + 1).Writes(token));
                inner.Add(_ => lengths[^1]++).Writes(token);
            });
        })).RunOrTimeOut();
        Assert.Equal([0, 1, 7, 2, 5, 8, 16, 3, 19], lengths);
    }

    [Fact]
    public void ABodysTasksRunAtOnceAndAreCounted()
    {
        var (rounds, meet) = (0, Meeting(2));
        runtime.Build(graph => graph.While(_ => rounds++ < 3, body =>
        {
            body.Add(meet, Heavy);
            body.Add(meet + (task => task.Spawn(_ => { })), Heavy);
        })).RunOrTimeOut();
        Assert.Equal(new Dictionary<string, long> { ["loop"] = 1, ["heavy"] = 6, ["spawned"] = 3 }, runtime.ExecutedTasks);
    }

    [Fact]
    public void EmptyBodiesAndBodiesThatNeverRunAreFine()
    {
        int rounds = 0;
        runtime.Build(graph =>
        {
            graph.While(_ => ++rounds < 5, _ => { });
            graph.While(_ => false, body => body.Add(Throw));
            graph.If(_ => false, then => then.Add(Throw));
        }).RunOrTimeOut();
        Assert.Equal(5, rounds);
    }

    [Fact]
    public void AFailureInABodyNamesThatTaskAndTheGraphRunsAgain()
    {
        int rounds = 0, after = 0;
        var graph = runtime.Build(graph =>
        {
            graph.While(_ => rounds < 5, body => body.If(_ => ++rounds == 3, then => then.Add(Throw).Label("inner").Writes(token)));
            graph.Add(_ => after++).Reads(token);
        });

        Assert.Equal("inner", Assert.Throws<TaskFailedException>(graph.RunOrTimeOut).Label);
        Assert.Equal((3, 0), (rounds, after));
        graph.RunOrTimeOut();
        Assert.Equal((5, 1), (rounds, after));
    }

    [Fact]
    public void ABodyBeginsAfterWhatTheConditionHasSpawned()
    {
        bool hasEnded = false, sawTheEnd = false;
        runtime.Build(graph => graph.If(task =>
        {
            task.Spawn((Kernel)(_ => Thread.Sleep(30)) + (_ => hasEnded = true));
            return true;
        }, then => then.Add(_ => sawTheEnd = hasEnded))).RunOrTimeOut();
        Assert.True(sawTheEnd);
    }

    [Fact]
    public void AConditionThatThrowsFailsItsTask() => Assert.Equal("loop", Assert.Throws<TaskFailedException>(
        runtime.Build(graph => graph.While(_ => throw new ArithmeticException(), _ => { })).RunOrTimeOut).Kind.Name);

    [Fact]
    public void AFailureElsewhereEndsAnEndlessLoop()
    {
        using var looping = new ManualResetEventSlim();
        Assert.IsType<ArithmeticException>(CauseOf(runtime.Build(graph =>
        {
            graph.While(_ => true, outer => outer.While(_ => true, inner => inner.Add(_ => looping.Set())));
            graph.Add((Kernel)(_ => Await(looping)) + Throw);
        }).RunOrTimeOut));
    }

    [Fact]
    public void ABodyCannotAddToTheOuterGraph()
    {
        var graph = new GraphBuilder();
        Assert.Throws<InvalidOperationException>(() => graph.While(_ => false, body => graph.Add(_ => { })));
    }
}
