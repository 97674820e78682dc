using System.Diagnostics;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class LifetimeTests
{
    [Fact]
    public void DisposalEndsTheWorkersAndFreesTheFields()
    {
        var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        var tiles = runtime.CreateTiles(3);
        var field = runtime.Allocate<int>("field", tiles, 1);
        Thread? worker = null;
        var graph = runtime.Single(_ => worker = Thread.CurrentThread);
        graph.RunOrTimeOut();

        runtime.Dispose();
        runtime.Dispose();
        field.Dispose();

        Assert.False(worker!.IsAlive);
        Assert.Throws<ObjectDisposedException>(() => field[2].Values.Length);
        Assert.Throws<ObjectDisposedException>(graph.RunOrTimeOut);
        Assert.Throws<ObjectDisposedException>(() => runtime.Allocate<int>("late", tiles, 1));
    }

    [Fact]
    public void ATaskOnADisposedFieldFailsAndOtherFieldsLive()
    {
        using var runtime = new TaskRuntime();
        var tiles = runtime.CreateTiles(3);
        Field<int> freed = runtime.Allocate<int>("freed", tiles, 1), kept = runtime.Allocate<int>("kept", tiles, 1);
        var graph = runtime.Build(graph => graph.Add(Heavy, tiles[2], task => task.Write(freed[2])).Writes(freed[2]));

        freed.Dispose();
        freed.Dispose();

        Assert.IsType<ObjectDisposedException>(Assert.Throws<TaskFailedException>(graph.RunOrTimeOut).InnerException);
        Assert.Equal(0, kept[2].Values[0]);
    }

    [Fact]
    public unsafe void BlocksAreZeroedAlignedAndOfTheirOwnLength()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Subdomains = 2 });
        var field = runtime.Allocate<float>("field", runtime.CreateTiles(5), tile => 7 * tile.Index);

        Assert.All(field.Tiles, tile =>
        {
            Assert.Equal(new float[7 * tile.Index], field[tile].Values.ToArray());
            Assert.Equal(0, (long)field[tile].Address % 64);
        });
    }

    [Fact]
    public void TilesAndBlocksOfAnotherRuntimeAreRefused()
    {
        using TaskRuntime runtime = new(), other = new();
        Tiling tiles = runtime.CreateTiles(1), foreign = other.CreateTiles(1);
        var field = other.Allocate<int>("field", foreign, 1);

        Assert.Throws<ArgumentException>(() => runtime.Allocate<int>("field", foreign, 1));
        Assert.Throws<ArgumentException>(() => runtime.Build(graph => graph.Add(Heavy, foreign[0], _ => { })));
        Assert.Throws<ArgumentException>(() => runtime.Build(graph => graph.Add(Heavy, tiles[0], _ => { }).Reads(field[0])));
        Assert.Throws<ArgumentException>(() => field[tiles[0]]);
    }

    [Fact]
    public void OptionsOutOfRangeAreNamed()
    {
        Assert.Equal("workers", Refusal(new RuntimeOptions { Workers = 0 }).Key);
        Assert.Equal("workers", Refusal(new RuntimeOptions { Workers = 4097 }).Key);
        Assert.Equal("subdomains", Refusal(new RuntimeOptions { Subdomains = 65537 }).Key);
        Assert.Contains("stall time", Refusal(new RuntimeOptions { StallTime = TimeSpan.Zero }).Message, StringComparison.Ordinal);
        Assert.Contains("'dataflow'?", Assert.Throws<InputException>(() => Schedulers.Create("datflow")).Message, StringComparison.Ordinal);

        static InputException Refusal(RuntimeOptions options) => Assert.Throws<InputException>(() => new TaskRuntime(options));
    }

    [Fact]
    public void FarMoreWorkersThanCoresFinish()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 256, Placement = Placement.Deferred });
        runtime.Stencil(tileCount: 512, sweeps: 4).RunOrTimeOut();
    }

    [Fact]
    public async Task RunsFromSeveralThreadsTakeTurns()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        int count = 0;
        var graph = runtime.Single(_ => count++);

        await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => Task.Run(graph.RunOrTimeOut, TestToken)));

        Assert.Equal(200, count);
    }

    [Theory]
    [InlineData("immediate")]
    [InlineData("deferred")]
    public void KernelsSeeNoAmbientStateOfTheCallerOrOfAnEarlierRun(string placement)
    {
        var ambient = new AsyncLocal<string> { Value = "caller" };
        using var activity = new Activity("caller").Start();
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Placement = PlacementNamed(placement) });
        var graph = runtime.Single(_ =>
        {
            Assert.Null(Activity.Current);
            Assert.Null(ambient.Value);
            ambient.Value = "kernel";
        });

        graph.RunOrTimeOut();
        graph.RunOrTimeOut();

        Assert.Same(activity, Activity.Current);
    }
}
