using CsCheck;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Devices.TestKernels;

namespace TaskSolver.Tests.Devices;

/// <summary>Tasks with fixed launches are listed once, and then run in segments.</summary>
public sealed class ReplayTests
{
    private const int Length = 8, Blocks = 5;

    private static readonly TaskKind[] Kinds = [new("first"), new("second")];

    private enum Side
    {
        Fixed,
        Listed,
        Host,
    }

    [Theory]
    [InlineData("dataflow")]
    [InlineData("planned")]
    [InlineData("fork-join")]
    public void AnyMixOfFixedAndOtherTasksGivesTheSequentialResult(string scheduler)
    {
        using var runtime = new TaskRuntime(OnSimulator with { Scheduler = Schedulers.Create(scheduler) });
        var sides = Gen.Frequency((6, Gen.Const(Side.Fixed)), (1, Gen.Const(Side.Listed)), (2, Gen.Const(Side.Host)));
        var steps = Gen.Select(Gen.Int[0, Blocks - 1], Gen.Int[1, Blocks - 1], Gen.Int[0, 1], sides,
            (target, offset, kind, side) => new Step(target, (target + offset) % Blocks, Kinds[kind], side));
        steps.Array[1, 60].Sample(list =>
        {
            using var field = runtime.Allocate<long>("x", runtime.CreateTiles(Blocks), Length);
            long[][] expected = [.. Enumerable.Range(0, Blocks).Select(_ => new long[Length])];
            var graph = runtime.Build(graph => Array.ForEach(list, step => Add(graph, field, step)));
            for (int run = 0; run < 4; run++)
            {
                graph.RunOrTimeOut();
                Array.ForEach(list, step => MixOnHost(expected[step.Target], expected[step.Source], 1));
                Assert.Equal(expected[run % 2], field[run % 2].Values.ToArray());
                field[0].Values[run] = expected[0][run] = 17;
            }

            Assert.Equal(expected, field.Tiles.Select(tile => field[tile].Values.ToArray()));
        }, seed: "0000000000o1", iter: 40, threads: 1);
    }

    [Theory]
    [InlineData(true, false, 2)]
    [InlineData(true, true, 6)]
    [InlineData(false, false, 6)]
    public void AFixedTaskIsListedOnceUnlessItIsTraced(bool isFixed, bool traces, int expectedCalls)
    {
        using var runtime = new TaskRuntime(OnSimulator with { Trace = traces });
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(2), Length);
        int calls = 0;
        var graph = runtime.Build(graph => graph.AddMix(Kinds[0], field[0], field[1]).OnDevice(task =>
        {
            calls++;
            task.Launch(new Mix(task.Write(field[0]), task.Read(field[1]), 1), Length);
        }, isFixed));

        for (int run = 0; run < 5; run++)
            graph.RunOrTimeOut();

        Assert.Equal(expectedCalls, calls);
        Assert.Equal(1 + 3 + 9 + 27 + 81, field[0].Values[0]);
        Assert.Equal([KeyValuePair.Create("first", 5L)], runtime.DeviceUsage!.Tasks);
        Assert.Equal([KeyValuePair.Create("first", 5L)], runtime.ExecutedTasks);
    }

    [Fact]
    public void ATaskThatComesAfterAFixedOneStillDoes()
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(2), Length);
        long seen = -1;
        runtime.Build(graph =>
        {
            var first = Add(graph, field, new Step(0, 1, Kinds[0], Side.Fixed));
            graph.Add(_ => seen = runtime.DeviceUsage!.Launches).After(first);
        }).RunOrTimeOut();

        Assert.Equal(1, seen);
    }

    [Fact]
    public void DataAndRecordedLaunchesSurviveALargerBufferWithNoCopyToTheHost()
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var tiles = runtime.CreateTiles(2);
        Field<long> small = runtime.Allocate<long>("small", tiles, Length), large = runtime.Allocate<long>("large", tiles, 1 << 16);
        var first = runtime.Build(graph => Add(graph, small, new Step(0, 1, Kinds[0], Side.Fixed)));
        first.RunOrTimeOut();
        long before = runtime.DeviceUsage!.BytesAllocated;

        runtime.Build(graph => Add(graph, large, new Step(0, 1, Kinds[0], Side.Fixed))).RunOrTimeOut();
        first.RunOrTimeOut();

        Assert.True(runtime.DeviceUsage.BytesAllocated > before);
        Assert.Equal(0, runtime.DeviceUsage.BytesDownloaded);
        Assert.Equal((4, 1), (small[0].Values[0], large[0].Values[^1]));
    }

    [Fact]
    public void AFreedBlockFailsTheTaskThatUsesIt()
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(2), Length);
        var graph = runtime.Build(graph => Add(graph, field, new Step(0, 1, Kinds[1], Side.Fixed)));
        graph.RunOrTimeOut();
        field.Dispose();

        var failure = Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);

        Assert.IsType<ObjectDisposedException>(failure.InnerException);
        Assert.Contains("second", failure.Message, StringComparison.Ordinal);
    }

    private static TaskDeclaration Add(GraphBuilder graph, Field<long> field, Step step)
    {
        Block<long> target = field[step.Target], source = field[step.Source];
        DeviceLaunches launches = task => task.Launch(new Mix(task.Write(target), task.Read(source), 1), target.Length);
        return graph.AddMix(step.Kind, target, source).OnDevice(step.Side == Side.Host ? null : launches, step.Side == Side.Fixed);
    }

    private sealed record Step(int Target, int Source, TaskKind Kind, Side Side);
}
