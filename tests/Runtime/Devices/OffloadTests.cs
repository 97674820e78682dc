using CsCheck;
using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class OffloadTests
{
    private const int Blocks = 9, Length = 3;

    private static readonly TaskKind Other = new("other");

    public static TheoryData<string> AllSchedulers => [.. SchedulerNames];

    [Theory]
    [MemberData(nameof(AllSchedulers))]
    public void RandomGraphsGiveTheSequentialResult(string scheduler) => CheckRandomGraphs(OnSimulator, scheduler);

    /// <summary>Unlike the simulator, PoCL really runs behind the driver's back.</summary>
    [Theory]
    [InlineData("dataflow")]
    [InlineData("heft")]
    public void RandomGraphsGiveTheSequentialResultOnOpenCl(string scheduler) => CheckRandomGraphs(Pocl.Options(OnSimulator), scheduler);

    /// <summary>The stand-in runs a command only when the host waits for it.</summary>
    [Theory]
    [InlineData("dataflow")]
    [InlineData("heft")]
    public void RandomGraphsGiveTheSequentialResultOnCuda(string scheduler) =>
        CheckRandomGraphs(new StandInCard().Options(OnSimulator), scheduler);

    [Fact]
    public void OnlyStaleBlocksAreCopied()
    {
        using var runtime = new TaskRuntime(OnSimulator with { Offload = [Heavy.Name] });
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(3), 100);
        var onDevice = runtime.Build(graph => graph.AddMix(Heavy, field[0], field[1]));
        var readsBoth = runtime.Build(graph => graph.AddMix(Other, field[2], field[0]).Reads(field[1]));
        var writesSource = runtime.Build(graph => graph.AddMix(Other, field[1], field[2]));

        // The target is zero, which needs no copy.
        field[1].Values.Clear();
        Assert.Equal((800, 0), runtime.BytesMovedBy(onDevice.RunOrTimeOut));
        Assert.Equal((0, 0), runtime.BytesMovedBy(onDevice.RunOrTimeOut));
        Assert.Equal((0, 800), runtime.BytesMovedBy(readsBoth.RunOrTimeOut));
        Assert.Equal((0, 0), runtime.BytesMovedBy(readsBoth.RunOrTimeOut));
        Assert.Equal((0, 0), runtime.BytesMovedBy(writesSource.RunOrTimeOut));
        Assert.Equal((800, 0), runtime.BytesMovedBy(onDevice.RunOrTimeOut));
        Assert.Equal((0, 800), runtime.BytesMovedBy(() => Assert.Equal(34, field[0].Values[99])));
        Assert.Null(field[2].Mirror);
    }

    [Fact]
    public void AConstantLeavesTheDeviceWithTheLastBlockThatNeedsIt()
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var tiles = runtime.CreateTiles(1);
        long[] shared = [5, 6, 7];
        var kept = runtime.Allocate<long>("kept", tiles, Length);
        var lasting = runtime.Build(graph => Copy(graph, shared, kept[0]));
        List<long> allocated = [];
        for (int round = 0; round < 5; round++)
        {
            using var field = runtime.Allocate<long>("x", tiles, Length);
            runtime.Build(graph =>
            {
                Copy(graph, new long[1 << 16], field[0]);
                Copy(graph, shared, field[0]);
            }).RunOrTimeOut();
            allocated.Add(runtime.DeviceUsage!.BytesAllocated);
        }

        lasting.RunOrTimeOut();
        Assert.Single(allocated.Distinct());
        Assert.Equal(shared, kept[0].Values.ToArray());

        static void Copy(GraphBuilder graph, long[] table, Block<long> target) => graph.Add(Heavy, target.Tile, _ => { }).Writes(target)
            .OnDevice(task => task.Launch(new MoveWords(task.Constant(table), task.Write(target)), Length));
    }

    [Fact]
    public void OneLaunchServesASweepAcrossSubdomains()
    {
        using var runtime = new TaskRuntime(OnSimulator with { Subdomains = 4 });
        var tiles = runtime.CreateTiles(40);
        Field<long> x = runtime.Allocate<long>("x", tiles, Length), y = runtime.Allocate<long>("y", tiles, Length);
        runtime.Build(graph =>
        {
            graph.AddMix(Other, x[0], y[0]);
            foreach (var tile in tiles)
                graph.AddMix(Heavy, y[tile], x[0]);
            foreach (var tile in tiles)
                graph.AddMix(Light, x[tile], y[tiles.Count - 1 - tile.Index]);
        }).RunOrTimeOut();

        Assert.Equal((81, 3), (runtime.DeviceUsage!.Tasks.Values.Sum(), runtime.DeviceUsage.Launches));
    }

    [Fact]
    public void WorkersGoOnWhileTheDriverIsBusy()
    {
        using var runtime = new TaskRuntime(OnSimulator with { Workers = 1 });
        using ManualResetEventSlim driverBegan = new(), workerEnded = new(initialState: true);
        var tile = runtime.CreateTiles(1)[0];
        var graph = runtime.Build(graph =>
        {
            graph.Add(Heavy, tile, _ => { }).OnDevice(_ =>
            {
                driverBegan.Set();
                Await(workerEnded);
            });
            graph.Add(Other, tile, _ =>
            {
                Await(driverBegan);
                workerEnded.Set();
            });
        });
        driverBegan.Reset();
        workerEnded.Reset();

        graph.RunOrTimeOut();
        Assert.Equal(1, runtime.DeviceUsage!.Tasks[Heavy.Name]);
    }

    [Fact]
    public void BlocksLargerThanATransferAndBatchesLargerThanTheWorkSpaceAreSplit()
    {
        const int Large = 100_003;
        using var runtime = new TaskRuntime(OnSimulator);
        runtime.Device!.Stream.Capacity = 7_000_000;
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(5), Large);
        long[] ramp = [.. Enumerable.Range(0, Large).Select(at => (long)at)];
        runtime.Build(graph =>
        {
            foreach (var tile in field.Tiles)
            {
                graph.Add(Heavy, tile, _ => { }).Writes(field[tile]).OnDevice(task =>
                {
                    var copy = task.Scratch<long>(Large);
                    task.Launch(new MoveWords(task.Constant(ramp), copy), Large);
                    task.Launch(new Mix(copy, copy, tile.Index), Large);
                    task.Launch(new Mix(task.Write(field[tile]), copy, 0), Large);
                });
            }
        }).RunOrTimeOut();

        Assert.InRange(runtime.DeviceUsage!.BytesAllocated, 1, 7_000_000);
        Assert.All(field.Tiles, tile => Assert.Equal(ramp.Select(at => (4 * at) + tile.Index), field[tile].Values.ToArray()));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void HeftTriesBothSidesAndThenPrefersTheFasterOne(bool hostIsSlow)
    {
        const int Tiles = 12, Runs = 4;
        using var runtime = new TaskRuntime(OnSimulator with { Scheduler = Schedulers.Create("heft") });
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(Tiles), 1);
        var graph = runtime.Build(graph =>
        {
            foreach (var tile in field.Tiles)
            {
                graph.Add(Heavy, tile, _ => Thread.Sleep(hostIsSlow ? 50 : 0)).Writes(field[tile])
                    .OnDevice(task => task.Launch(new Spin(task.Write(field[tile]), hostIsSlow ? 1 : 20_000_000), 1));
            }
        });

        graph.RunOrTimeOut();
        Assert.Equal(Tiles * 2 / 3, runtime.DeviceUsage!.Tasks[Heavy.Name]);
        for (int run = 0; run < Runs; run++)
            graph.RunOrTimeOut();
        Assert.Equal(hostIsSlow, runtime.DeviceUsage.Tasks[Heavy.Name] - (Tiles * 2 / 3) > Runs * Tiles / 2);
    }

    /// <summary>Each graph has fields of its own, so the buffer grows and is laid out anew, and each trace must pass the reader.</summary>
    private static void CheckRandomGraphs(RuntimeOptions options, string scheduler)
    {
        using var folder = new ScratchFolder();
        var step = Gen.Select(Gen.Int[0, 3], Gen.Int[0, Blocks - 1], Gen.Int[0, Blocks - 1], Gen.Int[0, Blocks - 1]);
        foreach (var (placement, workers) in new[] { (Placement.Immediate, 1), (Placement.Auto, 3) })
        {
            using var runtime = new TaskRuntime(options with
            {
                Scheduler = SchedulerNamed(scheduler),
                Placement = placement,
                Workers = workers,
                Subdomains = 3,
                Offload = [Heavy.Name, Light.Name],
                Check = true,
                Trace = true,
            });
            var random = new PCG(1, 7);
            for (int sample = 0; sample < 6; sample++)
                CheckGraph(runtime, step.Array[1, 80].Generate(random, null, out _));

            runtime.WriteTrace(folder["trace.json"]);
            var trace = StoredTrace.Read(folder["trace.json"]).Recorded;
            Assert.Equal(runtime.ExecutedTasks.Values.Sum(), trace.Tasks.Count);
            Assert.Equal(runtime.DeviceUsage!.Tasks.Values.Sum(), trace.Tasks.Count(task => trace.IsDevice(task.Worker)));
        }
    }

    private static void CheckGraph(TaskRuntime runtime, (int Sort, int Target, int Source, int Salt)[] steps)
    {
        using var field = runtime.Allocate<long>("x", runtime.CreateTiles(Blocks), Length);
        long[][] expected = [.. field.Tiles.Select(_ => new long[Length])];
        var graph = runtime.Build(graph =>
        {
            foreach (var (sort, target, source, salt) in steps)
            {
                if (sort < 3)
                {
                    graph.AddMix(sort == 0 ? Heavy : sort == 1 ? Light : Other, field[target], field[source], salt);
                    continue;
                }

                Block<long> to = field[target], from = field[source], scalar = field[salt];
                graph.Add(Heavy, to.Tile, task => MixOnHost(task.Write(to), task.Read(from), task.Read(scalar)[0]))
                    .Reads(from, scalar).Writes(to)
                    .OnDevice(task => task.Launch(new Mix(task.Write(to), task.Read(from), task.ReadOnHost(scalar)[0]), Length));
            }
        });
        for (int run = 0; run < 4; run++)
        {
            expected[run][1] = field[run].Values[1] += run;
            graph.RunOrTimeOut();
            foreach (var (sort, target, source, salt) in steps)
                MixOnHost(expected[target], expected[source], sort < 3 ? salt : expected[salt][0]);
        }

        Assert.Equal(expected, field.Tiles.Select(tile => field[tile].Values.ToArray()));
    }

    private readonly struct Spin(DeviceArray<long> target, int rounds) : IDeviceKernel
    {
        public void Run(DeviceMemory memory, int item)
        {
            long state = 1;
            for (int round = 0; round < rounds; round++)
                state = (state * state) + round;
            memory.Open(target)[item] = state;
        }
    }
}
