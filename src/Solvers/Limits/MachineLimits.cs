using System.Numerics;

namespace TaskSolver.Solvers.Limits;

/// <summary>What all workers of a runtime can do together, or its device, in bytes or floating-point operations a second.</summary>
/// <param name="CacheBandwidth">With 384 KiB for each worker, which is about what a task touches.</param>
internal sealed record MachineLimits(double MemoryBandwidth, double CacheBandwidth, double SinglePeak, double DoublePeak)
{
    private const int Repeats = 10, TilesPerWorker = 8, Streams = 4;
    private const int CachedLength = 16384, CachedPasses = 100, Rounds = 200_000;

    /// <summary>The length of the three vectors from memory: at least 768 MiB in all, and 48 MiB for each worker.</summary>
    private const long LeastLength = 1 << 25, LengthPerWorker = 1 << 21;

    private static readonly TaskKind Kind = new("limit");

    public static MachineLimits Measure(TaskRuntime runtime, int vectorBits, CancellationToken cancellation)
    {
        int tiles = TilesPerWorker * runtime.Workers;
        int length = Simd.Padded((int)(Math.Max(LeastLength, LengthPerWorker * runtime.Workers) / tiles));
        MemoryBudget.Verify(runtime, 3.0 * sizeof(double) * length * tiles, "that much is needed to measure the bandwidth");
        return new(Bandwidth(length, passes: 1), Bandwidth(CachedLength, CachedPasses),
            Peak<float>(runtime, vectorBits, cancellation), Peak<double>(runtime, vectorBits, cancellation));

        unsafe double Bandwidth(int length, int passes)
        {
            using var workspace = new Workspace(runtime, vectorBits);
            var kernels = workspace.Kernels<double>().Limits;
            var data = workspace.Allocate<double>("streams", runtime.CreateTiles(tiles), _ => 3 * length);
            Best(runtime, data, task => task.Write(data[task.Tile]).Fill(1), 1, cancellation);
            return (double)Streams * sizeof(double) * length * passes * tiles / Best(runtime, data, task =>
            {
                double* start = task.Out(data[task.Tile]);
                for (int pass = 0; pass < passes; pass++)
                    kernels.Stream(start, 1, start + length, start + (2 * length), length);
            }, Repeats, cancellation);
        }
    }

    /// <summary>The floating-point operations a second in one precision.</summary>
    public static double Peak<T>(TaskRuntime runtime, int vectorBits, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var workspace = new Workspace(runtime, vectorBits);
        var kernels = workspace.Kernels<T>().Limits;
        var sums = workspace.Allocate<T>("sums", runtime.CreateTiles(TilesPerWorker * runtime.Workers), _ => 1);
        Kernel multiply = task => task.Write(sums[task.Tile])[0] = kernels.MultiplyAdd(T.CreateTruncating(0.5), Rounds);
        return (double)kernels.FlopsPerRound * Rounds * sums.Tiles.Count / Best(runtime, sums, multiply, Repeats, cancellation);
    }

    private static double Best<T>(TaskRuntime runtime, Field<T> field, Kernel kernel, int repeats, CancellationToken cancellation)
        where T : unmanaged
    {
        var graph = new GraphBuilder("machine limit");
        graph.AddEach(Kind, field.Tiles, kernel).Writes(field);
        return runtime.Compile(graph, cancellation).BestTime(repeats, cancellation).TotalSeconds;
    }
}
