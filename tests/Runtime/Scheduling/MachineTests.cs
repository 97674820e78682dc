using System.Collections.Concurrent;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime.Scheduling;

/// <remarks>
/// The proc and sys trees are generated, not copied from a machine. Their numbering follows listings that users have published:
/// "block" is lscpu on two Xeon Gold 6126 (nodes 0-11 and 12-23, one thread a core), and "interleaved" is lscpu with a table of cores
/// on two Xeon E5-2687W v4 (even and odd processors, n and n + 24 on one core). "adjacent" is made up: siblings next to each other.
/// So is "chiplets": two sockets of 64 cores with two threads, and a cache for every eight cores.
/// </remarks>
public sealed class MachineTests : IDisposable
{
    private readonly ScratchFolder root = new();

    public void Dispose() => root.Dispose();

    [Theory]
    [InlineData("block", "0-23", 4, "0 1 | 12 13")]
    [InlineData("block", "0-23", 1, "0")]
    [InlineData("block", "0-255", 3, "0 1 | 12")]
    [InlineData("block", "14-15,20", 3, "14 15 20")]
    [InlineData("block", "8-12", 4, "8 9 10 | 12")]
    [InlineData("block", "3,17", 4, "3 3 | 17 17")]
    [InlineData("interleaved", "0-47", 6, "0 2 4 | 1 3 5")]
    [InlineData("interleaved", "0-3,24-27", 4, "0 2 | 1 3")]
    [InlineData("interleaved", "0-3,24-27", 6, "0 2 24 | 1 3 25")]
    [InlineData("interleaved", "0,24,26", 2, "0 26")]
    [InlineData("adjacent", "0-15", 4, "0 2 | 8 10")]
    public void WorkersGetWholeCoresFirstWithinTheMaskNodeByNode(string layout, string mask, int workers, string expected)
    {
        WriteMachine(layout, mask);
        var nodes = Topology.Read(root.Root).Assign(workers).GroupBy(processor => processor.Node, processor => processor.Number);
        Assert.Equal(expected, string.Join(" | ", nodes.Select(node => string.Join(' ', node))));
    }

    [Fact]
    public void EveryNumberOfWorkersIsSpreadEvenly()
    {
        WriteMachine("interleaved", "0-47");
        var topology = Topology.Read(root.Root);
        Assert.All(Enumerable.Range(2, 120), workers =>
        {
            var chosen = topology.Assign(workers);
            Assert.Equal(chosen.Select(processor => processor.Node).Order(), chosen.Select(processor => processor.Node));
            Assert.InRange(chosen.Count(processor => processor.Node == 0), workers / 2, (workers + 1) / 2);
            Assert.Equal(Math.Min(workers, 24), chosen.DistinctBy(processor => processor.Number % 24).Count());
            Assert.Equal(Math.Min(workers, 48), chosen.Distinct().Count());
        });
    }

    [Theory]
    [InlineData("chiplets", "0-255", 8, 8)]
    [InlineData("chiplets", "0-255", 12, 12)]
    [InlineData("chiplets", "0-255", 128, 16)]
    [InlineData("chiplets", "0-23", 24, 9)]
    [InlineData("block", "0-23", 3, 3)]
    [InlineData("block", "0-23", 24, 8)]
    public void ManyWorkersGetTheSameNumberOfSubdomainsForEachCache(string layout, string mask, int workers, int subdomains)
    {
        WriteMachine(layout, mask);
        Assert.Equal(subdomains, HomeWorkers.SharedSubdomains(workers, () => Topology.TryRead(root.Root)));
    }

    [Fact]
    public void TheWorkersOfASubdomainShareACache()
    {
        WriteMachine("chiplets", "0-255");
        Assert.All(Topology.Read(root.Root).Assign(256).Chunk(16), workers => Assert.Single(workers.DistinctBy(it => it.Cache)));
    }

    [Theory]
    [InlineData("dataflow", false, true)]
    [InlineData("dataflow", true, false)]
    [InlineData("owner", false, false)]
    public void OnlyWorkersThatCanDivideASubdomainShareOne(string scheduler, bool isImmediate, bool shares)
    {
        var placement = isImmediate ? Placement.Immediate : Placement.Hybrid;
        using var runtime = new TaskRuntime(new() { Workers = 200, Scheduler = Schedulers.Create(scheduler), Placement = placement });
        Assert.Equal(shares, runtime.Subdomains < 200);
    }

    [Fact]
    public void TheWorkersOfOneSubdomainRunItsImmediateTasksAtOnce()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 4, Subdomains = 1 });
        using var meeting = new Barrier(4);
        var tiles = runtime.CreateTiles(4);
        var sum = runtime.Allocate<int>("sum", tiles, 1)[0];
        int met = 0;
        runtime.Build(graph =>
        {
            graph.Add(Light, tiles[0], _ => { }).Writes(sum);
            foreach (var tile in tiles)
                graph.Add(Light, tile, _ => Interlocked.Add(ref met, meeting.SignalAndWait(20_000) ? 1 : 0)).Reads(sum);
        }).RunOrTimeOut();

        Assert.Equal(4, met);
    }

    [Fact]
    public void NodesWithoutProcessorsOrWithSharedOnesAreRead()
    {
        WriteMachine("block", "0-23");
        Write("sys/devices/system/node/online", "0-3");
        Write("sys/devices/system/node/node2/cpulist", "");

        // The kernel's NUMA emulation lists a processor under each node that it cuts out of a real one.
        Write("sys/devices/system/node/node3/cpulist", "12-23");
        Assert.Equal([0, 1], Topology.Read(root.Root).Assign(2).Select(processor => processor.Node));
    }

    [Fact]
    public void WithoutSysThereIsOneNodeAndWithoutProcARefusal()
    {
        Assert.Equal("pin", Assert.Throws<InputException>(() => Topology.Read(root.Root)).Key);
        Write("proc/self/status", "Cpus_allowed_list:\t2,5");
        Assert.Equal([new(2, 0, 0, 0), new(5, 0, 0, 0)], Topology.Read(root.Root).Assign(2));
    }

    [Fact]
    public void EachPinnedWorkerKeepsToOneProcessorOfTheMask()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux pins.");
        string callers = ThreadMask();
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 5, Pin = true, Scheduler = Schedulers.Create("owner") });
        var masks = new ConcurrentDictionary<int, string>();
        runtime.Build(graph =>
        {
            foreach (var tile in runtime.CreateTiles(5))
                graph.Add(Heavy, tile, _ => masks[Worker.Current!.Index] = ThreadMask());
        }).RunOrTimeOut();

        Assert.Equal(Topology.Read().Assign(5).Select(processor => $"{processor.Number}"),
            masks.OrderBy(it => it.Key).Select(it => it.Value));
        Assert.Equal(callers, ThreadMask());
    }

    [Fact]
    public void FirstTouchWritesToEveryPageAndGivesTheCallerItsMaskBack()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && Environment.ProcessorCount > 1, "It takes Linux and two processors.");

        // Two real processors play two nodes.
        var real = Topology.Read().Assign(2);
        var pinning = new Pinning([real[0] with { Node = 0 }, real[1] with { Node = 1 }], subdomains: (0, 2));
        using var runtime = new TaskRuntime(new RuntimeOptions { Subdomains = 2 });
        var field = runtime.Allocate<byte>("field", runtime.CreateTiles(2), 5 * Environment.SystemPageSize);
        field[0].Values.Fill(1);
        field[1].Values.Fill(1);
        string callers = ThreadMask();

        pinning.TouchFirst(field.Blocks);

        Assert.Equal((5, 5, callers), (field[0].Values.Count((byte)0), field[1].Values.Count((byte)0), ThreadMask()));
    }

    [Fact]
    public void FirstTouchNamesAProcessorThatTheSystemRefuses()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux pins.");
        var pinning = new Pinning([new(8190, 0, 0, 0), new(8191, 1, 0, 0)], subdomains: (0, 2));
        using var runtime = new TaskRuntime(new RuntimeOptions { Subdomains = 2 });
        var field = runtime.Allocate<byte>("field", runtime.CreateTiles(2), 1);
        Assert.Equal("pin", Assert.Throws<InputException>(() => pinning.TouchFirst(field.Blocks)).Key);
    }

    private static string ThreadMask() => File.ReadLines("/proc/thread-self/status")
        .Single(line => line.StartsWith("Cpus_allowed_list:", StringComparison.Ordinal)).Split('\t')[1];

    private void WriteMachine(string layout, string mask)
    {
        (int Node, int Core)[] processors = layout switch
        {
            "block" => [.. Enumerable.Range(0, 24).Select(number => (number / 12, number))],
            "interleaved" => [.. Enumerable.Range(0, 48).Select(number => (number % 2, number % 24))],
            "chiplets" => [.. Enumerable.Range(0, 256).Select(number => (number % 128 / 64, number % 128))],
            _ => [.. Enumerable.Range(0, 16).Select(number => (number / 8, number / 2))],
        };
        Write("proc/self/status", $"Name:\ttasksolver\nCpus_allowed:\tffffff\nCpus_allowed_list:\t{mask}\nMems_allowed_list:\t0-1");
        Write("sys/devices/system/cpu/online", $"0-{processors.Length - 1}");
        Write("sys/devices/system/node/online", "0-1");
        foreach (var node in processors.Index().GroupBy(it => it.Item.Node, it => it.Index))
            Write($"sys/devices/system/node/node{node.Key}/cpulist", string.Join(',', node));
        foreach (var cache in processors.Index().GroupBy(it => layout == "chiplets" ? it.Item.Core / 8 : it.Item.Node, it => it.Index))
        {
            foreach (int number in cache)
                Write($"sys/devices/system/cpu/cpu{number}/cache/index3/shared_cpu_list", string.Join(',', cache));
        }

        foreach (var core in processors.Index().GroupBy(it => it.Item.Core, it => it.Index))
        {
            foreach (int number in core)
                Write($"sys/devices/system/cpu/cpu{number}/topology/thread_siblings_list", string.Join(',', core));
        }
    }

    private void Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(root[name])!);
        File.WriteAllText(root[name], $"{text}\n");
    }
}
