using System.Runtime.CompilerServices;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

/// <summary>What the runtime promises to kernels. All values are whole numbers, so every back end must give the same bits.</summary>
internal static class RuntimeSamples
{
    public static IEnumerable<DeviceSample> Samples =>
    [
        new("runtime, a transposition through shared memory", 0, runtime => Compute(runtime, TransposeOnHost,
            (task, source, target, side, count) => task.LaunchGroups(new Transpose(source, target, side), count, 4 * side * side))),
        new("runtime, a sum in a tree", 0, runtime => Compute(runtime, SumOnHost, (task, source, target, side, count) =>
            task.LaunchGroups(new TreeSum(source, target, side * side), count, 8 * side * side))),
        new("runtime, negative indices", 0, runtime => Compute(runtime, (source, target, _) => Reverse(source, target),
            (task, source, target, side, count) => task.Launch(new Backwards(source, target, count * side * side), count * side * side))),
        new("runtime, a call, a switch and conversions", 0, runtime => Compute(runtime, (source, target, _) => AssortOnHost(source, target),
            (task, source, target, side, count) => task.Launch(new Assorted(source, target), count * side * side))),
        new("runtime, the steps that measure the peak rate", 0, runtime => Compute(runtime, (_, target, side) => CountSteps(target, side),
            (task, _, target, side, _) => task.Launch(new TaskSolver.Tasks.Vectors.MultiplyAdds<double>(target, 1, 3), side))),
    ];

    /// <summary>The tiles differ in the number and the size of their squares. The largest sum takes nearly all shared memory.</summary>
    private static (int Side, int Count)[] Squares => [(3, 40), (78, 2), (1, 1), (20, 7), (5, 0)];

    private static double[] Compute(TaskRuntime runtime, OnHost onHost, OnDevice onDevice)
    {
        var tiles = runtime.CreateTiles(Squares.Length);
        int length = Squares.Max(square => square.Count * square.Side * square.Side);
        using var source = runtime.Allocate<double>("source", tiles, length);
        using var target = runtime.Allocate<double>("target", tiles, length);
        using var gate = runtime.Allocate<long>("gate", tiles, 1);
        foreach (var tile in tiles)
        {
            double[] values = [.. Enumerable.Range(0, length).Select(at => ((at * 37) + tile.Index) % 1009)];
            values.CopyTo(source[tile].Values);
        }

        long before = runtime.DeviceUsage?.Launches ?? 0;
        runtime.Build(graph =>
        {
            // All the others wait for it, and so become ready together.
            graph.AddMix(Light, gate[0], gate[1]);
            foreach (var tile in tiles)
            {
                var (side, count) = Squares[tile.Index];
                graph.Add(Heavy, tile, task => onHost(task.Read(source[tile])[..(count * side * side)], task.Write(target[tile]), side))
                    .Reads(gate[0]).Reads(source[tile]).Writes(target[tile])
                    .OnDevice(task => onDevice(task, task.Read(source[tile]), task.Write(target[tile]), side, count));
            }
        }).RunOrTimeOut();
        if (runtime.DeviceUsage is { } usage)
            Assert.Equal(2, usage.Launches - before);
        return [.. tiles.SelectMany(tile => target[tile].Values.ToArray())];
    }

    private static void TransposeOnHost(ReadOnlySpan<double> source, Span<double> target, int side)
    {
        for (int at = 0; at < source.Length; at++)
            target[at] = source[at - (at % (side * side)) + (at % side * side) + (at / side % side)];
    }

    private static void SumOnHost(ReadOnlySpan<double> source, Span<double> target, int side)
    {
        for (int at = 0; at < source.Length; at++)
            target[at / (side * side)] += source[at];
    }

    private static void Reverse(ReadOnlySpan<double> source, Span<double> target)
    {
        source.CopyTo(target);
        target[..source.Length].Reverse();
    }

    /// <summary>With the factor 1, each multiply-add counts one up, on chains that start at 0, 1, 2 and 3.</summary>
    private static void CountSteps(Span<double> target, int length) =>
        target[..length].Fill(6 + (3 * TaskSolver.Tasks.Vectors.MultiplyAdds<double>.FlopsPerRound / 2));

    private static void AssortOnHost(ReadOnlySpan<double> source, Span<double> target)
    {
        for (int at = 0; at < source.Length; at++)
            target[at] = Assort(at, source[at] - 500);
    }

    /// <summary>The reference makes a GPU keep the value in local memory.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Assort(int at, in double value) => (at % 8) switch
    {
        0 => (int)(value / 8) % 7,
        1 => Math.Floor(value / 8) + Math.Ceiling(value / 16),
        2 => ((int)value >> 3) + (double)((uint)(int)value >> 3),
        3 => Math.Min((long)value << 33, 5) / 3,
        4 => Math.Sqrt(value * value) + Math.Abs((int)value),
        5 => (short)((int)value * 100) ^ ~at,
        6 => double.IsNaN(Math.Sqrt(value)) ? 1 : Math.Max(value, 7),
        _ => value > 0 && at > 20 ? -value : at,
    };

    private delegate void OnHost(ReadOnlySpan<double> source, Span<double> target, int side);

    private delegate void OnDevice(DeviceTask task, DeviceArray<double> source, DeviceArray<double> target, int side, int count);

    private readonly struct Transpose(DeviceArray<double> source, DeviceArray<double> target, int side) : IDeviceGroupKernel
    {
        public static int Threads => 96;

        public void Run(DeviceMemory memory, DeviceGroup group)
        {
            int size = side * side, start = group.Index * size;
            var square = group.Shared<float>();
            for (int at = group.Thread; at < size; at += group.Size)
                square[at] = (float)memory.Open(source)[start + at];
            group.Barrier();

            // From the end, so that shared memory gets negative indices too.
            for (int at = group.Thread; at < size; at += group.Size)
                memory.Open(target)[start + at] = (square + size)[(at % side * side) + (at / side) - size];
        }
    }

    private readonly struct TreeSum(DeviceArray<double> source, DeviceArray<double> target, int size) : IDeviceGroupKernel
    {
        public static int Threads => 1024;

        public void Run(DeviceMemory memory, DeviceGroup group)
        {
            var sums = group.Shared<double>();
            for (int at = group.Thread; at < size; at += group.Size)
                sums[at] = memory.Open(source)[(group.Index * size) + at];
            for (int left = size; left > 1; left -= left / 2)
            {
                group.Barrier();
                for (int at = group.Thread; at < left / 2; at += group.Size)
                    sums[at] += sums[at + left - (left / 2)];
            }

            if (group.Thread == 0)
                memory.Open(target)[group.Index] = sums[0];
        }
    }

    private readonly struct Assorted(DeviceArray<double> source, DeviceArray<double> target) : IDeviceKernel
    {
        public void Run(DeviceMemory memory, int item) => memory.Open(target)[item] = Assort(item, memory.Open(source)[item] - 500);
    }

    private readonly struct Backwards(DeviceArray<double> source, DeviceArray<double> target, int length) : IDeviceKernel
    {
        public void Run(DeviceMemory memory, int item) =>
            (memory.Open(target + length) + (item - length))[0] = memory.Open(source + length)[-1 - item];
    }
}
