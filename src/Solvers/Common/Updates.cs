using System.Numerics;

namespace TaskSolver.Solvers.Common;

/// <summary>Lists the update tasks, which combine vectors tile by tile.</summary>
/// <param name="offloads">False for vectors whose other tasks have no device kernels, so that they would only go back and forth.</param>
internal sealed unsafe class Updates<T>(Workspace workspace, bool offloads = true)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IVectorKernels<T> vectors = workspace.Kernels<T>().Vectors;

    /// <summary>Lists target = keep·target + scale·source.</summary>
    public void Add<TSource>(GraphBuilder graph, Field<T> target, double keep, double scale, Field<TSource> source)
        where TSource : unmanaged => Add(graph, target, _ => (keep, scale), source);

    /// <summary>Lists target = keep·target + scale·source, with factors that each task works out from the scalars.</summary>
    public void Add<TSource>(
        GraphBuilder graph, Field<T> target, Func<TaskContext, (double Keep, double Scale)> factors, Field<TSource> source,
        params ReadOnlySpan<Block> scalars)
        where TSource : unmanaged
    {
        Kernel update = task =>
        {
            var (keep, scale) = factors(task);
            var block = target[task.Tile];
            vectors.Combine(task.Out(block), T.CreateTruncating(keep), T.CreateTruncating(scale), task.In(source[task.Tile]), block.Length);
        };
        Block[] inputs = scalars.ToArray();
        DeviceLaunches? onDevice = !offloads ? null : task =>
        {
            var (keep, scale) = factors(task.OnHost(inputs));
            task.Combine(task.Write(target[task.Tile]), keep, scale, task.Read(source[task.Tile]), target[task.Tile].Length);
        };
        graph.AddEach(TaskKinds.Update, target.Tiles, update).Reads(source).Reads(scalars).Writes(target)
            .Computes<T>(tile => 2.0 * target[tile].Length).OnDevice(onDevice);
    }

    /// <summary>Lists target = keep·target + scale·source for one block, as a task of a given kind.</summary>
    public void Add(GraphBuilder graph, TaskKind kind, Block<T> target, double keep, double scale, Block<T> source) =>
        graph.Add(kind, target.Tile, task =>
            vectors.Combine(task.Out(target), T.CreateTruncating(keep), T.CreateTruncating(scale), task.In(source), target.Length))
            .Reads(source).Writes(target)
            .OnDevice(!offloads ? null : task => task.Combine(task.Write(target), keep, scale, task.Read(source), target.Length));

    /// <summary>Lists target = scale·source, rounded to the target's precision after the product.</summary>
    public void AddConversion<TTarget>(
        GraphBuilder graph, Field<TTarget> target, Func<TaskContext, double> scale, Field<T> source, params ReadOnlySpan<Block> scalars)
        where TTarget : unmanaged
    {
        Kernel convert = task =>
        {
            var block = target[task.Tile];
            vectors.Convert(task.Out(block), T.CreateTruncating(scale(task)), task.In(source[task.Tile]), block.Length);
        };
        Block[] inputs = scalars.ToArray();
        DeviceLaunches? onDevice = !offloads ? null : task => task.Combine(
            task.Write(target[task.Tile]), 0, scale(task.OnHost(inputs)), task.Read(source[task.Tile]), target[task.Tile].Length);
        graph.AddEach(TaskKinds.Update, target.Tiles, convert).Reads(source).Reads(scalars).Writes(target)
            .Computes<T>(tile => target[tile].Length).OnDevice(onDevice);
    }
}
