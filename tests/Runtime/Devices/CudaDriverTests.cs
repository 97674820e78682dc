using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

/// <summary>The runtime under the stand-in for NVIDIA's driver.</summary>
public sealed class CudaDriverTests
{
    public enum Mistake
    {
        NoBarrier,
        BarrierForSome,
        BeyondSharedMemory,
        BeyondTheBuffer,
    }

    [Fact]
    public void ABufferCanHaveMoreThan16GiB()
    {
        using var runtime = new TaskRuntime(new StandInCard(hasIdleLaunches: true).Options(OnSimulator));
        var block = runtime.Allocate<long>("x", runtime.CreateTiles(1), 4)[0];
        runtime.Build(graph => graph.Add(Heavy, block.Tile, _ => { }).Writes(block).OnDevice(task =>
        {
            task.Scratch<long>(int.MaxValue);
            task.Launch(new Mix(task.Write(block), task.Scratch<long>(int.MaxValue), 0), block.Length);
        })).RunOrTimeOut();

        Assert.InRange(runtime.DeviceUsage!.BytesAllocated, 32L << 30, 80L << 30);
        Assert.Equal(1, BitConverter.Int64BitsToDouble(block.Values[3]));
    }

    [Fact]
    public void BlocksThatAreOnTheDeviceDoNotCrossAgain()
    {
        var card = new StandInCard();
        using var runtime = new TaskRuntime(card.Options(OnSimulator));
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(2), 1000);
        var graph = runtime.Build(graph => graph.AddMix(Heavy, field[0], field[1]));
        field[1].Values.Clear();

        Assert.InRange(card.CountsOf(graph.RunOrTimeOut).BytesUploaded, 8000, 9000);
        var again = card.CountsOf(graph.RunOrTimeOut);
        Assert.Equal((1, 0), (again.Launches + again.LaunchesInGraphs, again.BytesDownloaded));
        Assert.InRange(again.BytesUploaded, 0, 1000);
        Assert.Equal(8000, card.CountsOf(() => Assert.Equal(4, field[0].Values[999])).BytesDownloaded);
    }

    [Theory]
    [InlineData(DeviceChoice.Cuda)]
    [InlineData(DeviceChoice.OpenCL)]
    public void AFailedCompilationKeepsTheDriversLog(DeviceChoice device)
    {
        string message = FailureOf(device == DeviceChoice.Cuda ? new StandInCard().Options(OnSimulator) : Pocl.Options(OnSimulator),
            (task, values) => task.Launch(new Fused(values), 1));

        Assert.Contains("the device kernel Fused does not compile", message);
        Assert.Contains(nameof(Math.FusedMultiplyAdd), message);
    }

    /// <summary>This also shows that the stand-in would find these mistakes in the samples.</summary>
    [Theory]
    [InlineData(Mistake.NoBarrier, "a race in shared memory")]
    [InlineData(Mistake.BarrierForSome, "a barrier that not all threads reach")]
    [InlineData(Mistake.BeyondSharedMemory, "an access out of bounds")]
    [InlineData(Mistake.BeyondTheBuffer, "an access out of bounds")]
    public void AKernelsFaultEndsTheRunWithTheDriversMessage(Mistake mistake, string cause) => Assert.Contains(cause,
        FailureOf(new StandInCard().Options(OnSimulator), (task, values) => task.LaunchGroups(new Mirrored(values, mistake), 1, 8 * 4)));

    /// <summary>An axis up to an infinite rate would fill the memory with its ticks.</summary>
    [Fact]
    public void AClockThatStandsStillGivesNoRoofline()
    {
        using var runtime = new TaskRuntime(new StandInCard(hasIdleLaunches: true).Options(OnSimulator));

        Assert.Contains("clock is too coarse",
            Assert.Throws<InputException>(() => Roofline.Measure(runtime, _ => { }, TestContext.Current.CancellationToken)).Message);
    }

    private static string FailureOf(RuntimeOptions options, Action<DeviceTask, DeviceArray<double>> launch)
    {
        using var runtime = new TaskRuntime(options);
        var block = runtime.Allocate<double>("x", runtime.CreateTiles(1), 4)[0];
        return Assert.ThrowsAny<Exception>(() =>
        {
            runtime.Build(graph => graph.Add(Heavy, block.Tile, _ => { }).Writes(block).OnDevice(task => launch(task, task.Write(block))))
                .RunOrTimeOut();
            _ = block.Values;
        }).Message;
    }

    /// <summary>ILGPU makes it a call of a function that no driver has.</summary>
    private readonly struct Fused(DeviceArray<double> values) : IDeviceKernel
    {
        public void Run(DeviceMemory memory, int item) =>
            memory.Open(values)[item] = Math.FusedMultiplyAdd(memory.Open(values)[item], 2, 3);
    }

    private readonly struct Mirrored(DeviceArray<double> values, Mistake mistake) : IDeviceGroupKernel
    {
        public static int Threads => 4;

        public void Run(DeviceMemory memory, DeviceGroup group)
        {
            group.Shared<double>()[group.Thread + (mistake == Mistake.BeyondSharedMemory ? 1 : 0)] = group.Thread;
            if (mistake != Mistake.NoBarrier && (mistake != Mistake.BarrierForSome || group.Thread > 0))
                group.Barrier();
            if (mistake != Mistake.BarrierForSome)
                memory.Open(values)[mistake == Mistake.BeyondTheBuffer ? 1 << 30 : group.Thread] = group.Shared<double>()[3 - group.Thread];
        }
    }
}
