namespace TaskSolver.Tests.Devices;

/// <summary>target = 3·target + source + salt. Integers wrap round, so any order or copy that is wrong shows in the bits.</summary>
internal readonly struct Mix(DeviceArray<long> target, DeviceArray<long> source, long salt) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item) =>
        memory.Open(target)[item] = (3 * memory.Open(target)[item]) + memory.Open(source)[item] + salt;
}

internal static class TestKernels
{
    public static RuntimeOptions OnSimulator { get; } = new() { Workers = 2, Device = DeviceChoice.Simulator };

    public static void MixOnHost(Span<long> target, ReadOnlySpan<long> source, long salt)
    {
        for (int at = 0; at < target.Length; at++)
            target[at] = (3 * target[at]) + source[at] + salt;
    }

    /// <summary>Lists a <see cref="Mix"/> on the target's tile, with a kernel for each side.</summary>
    public static TaskDeclaration AddMix(this GraphBuilder graph, TaskKind kind, Block<long> target, Block<long> source, long salt = 1) =>
        graph.Add(kind, target.Tile, task => MixOnHost(task.Write(target), task.Read(source), salt)).Reads(source).Writes(target)
            .OnDevice(task => task.Launch(new Mix(task.Write(target), task.Read(source), salt), target.Length));

    public static (long Up, long Down) BytesMovedBy(this TaskRuntime runtime, Action work)
    {
        var before = runtime.DeviceUsage!;
        work();
        return (runtime.DeviceUsage!.BytesUploaded - before.BytesUploaded, runtime.DeviceUsage.BytesDownloaded - before.BytesDownloaded);
    }
}
