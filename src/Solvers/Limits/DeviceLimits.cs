using System.Diagnostics;
using System.Numerics;

namespace TaskSolver.Solvers.Limits;

/// <summary>Measures the <see cref="MachineLimits"/> of a runtime's device, by its own clock.</summary>
internal sealed class DeviceLimits(TaskRuntime runtime, CancellationToken cancellation)
{
    private const int Repeats = 5, CachedPasses = 8, Rounds = 64;

    /// <summary>Two vectors of 512 MiB are far larger than any cache, and two of 8 MiB fit into that of a large GPU.</summary>
    private const int MemoryLength = 1 << 26, CachedLength = 1 << 20, Threads = 1 << 20;

    /// <summary>A CPU that stands in for a GPU would take minutes for as much work.</summary>
    private readonly int shrinking = runtime.DeviceUsage!.Device.IsGpu ? 1 : 1024;

    public MachineLimits Measure()
    {
        int length = (int)Math.Min(MemoryLength / shrinking, runtime.DeviceUsage!.Device.MemoryBytes / (8 * sizeof(double)));
        double memory = Bandwidth(length, passes: 1);

        // A device with little cache is slower on the short vectors, whose launches then count.
        return new(memory, Math.Max(memory, Bandwidth(CachedLength / shrinking, CachedPasses)), Peak<float>(), Peak<double>());
    }

    /// <summary>That of a copy, counting the bytes read and those written.</summary>
    private double Bandwidth(int length, int passes) => 2.0 * sizeof(double) * length * passes / Best<double>(2 * length, (task, values) =>
    {
        for (int pass = 0; pass < passes; pass++)
            task.Combine(values + (pass % 2 * length), 0, 1, values + ((1 - (pass % 2)) * length), length);
    }, (task, values) => task.Launch(new MultiplyAdds<double>(values, 1.0 / 3, 0), 2 * length));

    private double Peak<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int threads = Threads / shrinking;
        return (double)MultiplyAdds<T>.FlopsPerRound * Rounds * threads
            / Best<T>(threads, (task, values) => task.Launch(new MultiplyAdds<T>(values, T.CreateTruncating(0.5), Rounds), threads));
    }

    /// <param name="fill">Makes the values other than zero, which a GPU can move faster.</param>
    private double Best<T>(int length, Action<DeviceTask, DeviceArray<T>> launch, Action<DeviceTask, DeviceArray<T>>? fill = null)
        where T : unmanaged
    {
        using var field = runtime.Allocate<T>("limit", runtime.CreateTiles(1), length);
        if (fill is not null)
            Compile(fill).Run(cancellation);
        var graph = Compile(launch);
        return Enumerable.Range(0, Repeats).Min(_ =>
        {
            var before = runtime.DeviceUsage!.KernelTime;
            graph.Run(cancellation);
            return (runtime.DeviceUsage!.KernelTime - before).TotalSeconds;
        });

        CompiledGraph Compile(Action<DeviceTask, DeviceArray<T>> launches)
        {
            var list = new GraphBuilder("device limit");
            list.Add(TaskKinds.Update, field.Tiles[0], (Kernel)(_ => throw new UnreachableException()))
                .Writes(field[0]).OnDevice(task => launches(task, task.Write(field[0])), isFixed: true);
            return runtime.Compile(list, cancellation);
        }
    }
}
