using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class DeviceFailureTests : IDisposable
{
    private static readonly DeviceInfo Simulated = new(DeviceChoice.Simulator, "simulated", 1L << 40);
    private static readonly DeviceInfo Processor = new(DeviceChoice.OpenCL, "processor", 1L << 39);
    private static readonly DeviceInfo WithoutDoubles = new(DeviceChoice.OpenCL, "built in", 1L << 38)
    {
        IsGpu = true,
        Obstacle = DeviceFinder.ObstacleOf(hasDoubles: false, hasGenericAddresses: true),
    };

    private readonly TaskRuntime runtime = new(OnSimulator);
    private readonly Field<long> field;

    public DeviceFailureTests() => field = runtime.Allocate<long>("x", runtime.CreateTiles(2), 1);

    public void Dispose() => runtime.Dispose();

    [Fact]
    public void AutoTakesOnlyARealGpuWithDoubles()
    {
        DeviceInfo open = new(DeviceChoice.OpenCL, "open", 9) { IsGpu = true }, small = new(DeviceChoice.Cuda, "small", 1) { IsGpu = true };
        DeviceInfo large = new(DeviceChoice.Cuda, "large", 2) { IsGpu = true };

        Assert.Null(DeviceInfo.Choose(DeviceChoice.Auto, [Simulated, Processor, WithoutDoubles]));
        Assert.Equal(open, DeviceInfo.Choose(DeviceChoice.Auto, [Simulated, Processor, WithoutDoubles, open]));
        Assert.Equal(large, DeviceInfo.Choose(DeviceChoice.Auto, [open, small, large]));
        Assert.Equal(open, DeviceInfo.Choose(DeviceChoice.OpenCL, [Processor, open, large]));

        DeviceInfo[] node = [large, small, large with { }];
        Assert.All([(0, 0), (1, 2), (2, 0)], turn =>
            Assert.Same(node[turn.Item2], DeviceInfo.Choose(DeviceChoice.Cuda, node, turn.Item1)));
    }

    [Fact]
    public void AnUnusableDeviceIsRefusedWithTheReason()
    {
        Assert.Equal("there is no usable opencl device: 'built in' has no double precision.",
            Assert.Throws<InputException>(() => DeviceInfo.Choose(DeviceChoice.OpenCL, [Simulated, WithoutDoubles])).Message);
        Assert.StartsWith("there is no usable cuda device: ",
            Assert.Throws<InputException>(() => DeviceInfo.Choose(DeviceChoice.Cuda, [Simulated, Processor])).Message);
    }

    [Fact]
    public void TooLittleMemoryIsRefusedAtCompilationAndLeavesTheRuntimeUsable()
    {
        runtime.Device!.Stream.Capacity = 1_000_000;
        var large = runtime.Allocate<long>("large", field.Tiles, 50_000);

        var refusal = Assert.Throws<InputException>(() => runtime.Build(graph => graph.AddMix(Heavy, large[0], large[1])));
        Assert.Contains("need 1.32 MB of device memory, but 'ILGPU CPU accelerator' has 1 MB", refusal.Message);
        runtime.Build(graph => graph.AddMix(Heavy, field[0], field[1])).RunOrTimeOut();
        Assert.Equal(1, field[0].Values[0]);
    }

    [Fact]
    public void AnUndeclaredBlockIsRefusedAtCompilation()
    {
        Assert.Contains("it writes x[0] on the device, which it did not declare", Refusal(task => task.Write(field[0])));
        Assert.Contains("it reads x[1] on the device, which it did not declare", Refusal(task => task.Read(field[1])));
    }

    [Fact]
    public void AKernelThatDoesNotCompileIsNamed() =>
        Assert.Contains("the device kernel Throwing does not compile", Refusal(task => task.Launch(default(Throwing), 1)));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AStoppedRunLeavesTheDataWholeAndCanBeRepeated(bool cancels)
    {
        using var cancellation = new CancellationTokenSource();
        bool stops = false;
        var graph = runtime.Build(graph =>
        {
            graph.AddMix(Heavy, field[0], field[1]);
            graph.Add(Light, field.Tiles[0], _ => { }).Writes(field[0]).OnDevice(task =>
            {
                if (stops && cancels)
                    cancellation.Cancel();
                else if (stops)
                    task.Write(field[0]);
            });
            graph.AddMix(Heavy, field[1], field[0]);
        });

        stops = true;
        Assert.IsType(cancels ? typeof(OperationCanceledException) : typeof(TaskFailedException),
            Record.Exception(() => graph.Run(cancellation.Token)));
        Assert.Equal((1, 0), (field[0].Values[0], field[1].Values[0]));
        stops = false;
        graph.RunOrTimeOut();
        Assert.Equal((4, 5), (field[0].Values[0], field[1].Values[0]));
    }

    [Fact]
    public void AFreedFieldFailsItsTask()
    {
        var graph = runtime.Build(graph => graph.AddMix(Heavy, field[0], field[1]));
        graph.RunOrTimeOut();
        field.Dispose();

        Assert.IsType<ObjectDisposedException>(Assert.Throws<TaskFailedException>(graph.RunOrTimeOut).InnerException);
        Assert.Throws<ObjectDisposedException>(() => field[0].Values.Length);
    }

    private string Refusal(DeviceLaunches launches) => Assert.Throws<TaskFailedException>(() =>
        runtime.Build(graph => graph.Add(Heavy, field.Tiles[0], _ => { }).Reads(field[0]).OnDevice(launches))).Message;

    private readonly struct Throwing : IDeviceKernel
    {
        public void Run(DeviceMemory memory, int item) => throw new InvalidOperationException();
    }
}
