using System.Numerics;

namespace TaskSolver.Solvers.Common;

/// <summary>Lists the update tasks, which combine vectors tile by tile.</summary>
/// <param name="offloads">False for vectors whose other tasks have no device kernels, so that they would only go back and forth.</param>
internal sealed unsafe class Updates<T>(Workspace workspace, bool offloads = true)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IVectorKernels<T> vectors = workspace.Kernels<T>().Vectors;

    /// <summary>Lists target = keep·target + scale·source.</summary>
    /// <param name="awaited">A block that a device must have handed to the host before it starts on these tasks.</param>
    public TileTasks Add<TSource>(
        GraphBuilder graph, Field<T> target, Factor keep, Factor scale, Field<TSource> source, Block? awaited = null)
        where TSource : unmanaged
    {
        Kernel update = task =>
        {
            var block = target[task.Tile];
            T kept = T.CreateTruncating(keep.Read(task)), added = T.CreateTruncating(scale.Read(task));
            vectors.Combine(task.Out(block), kept, added, task.In(source[task.Tile]), block.Length);
        };
        DeviceLaunches? onDevice = !offloads ? null : task =>
        {
            if (awaited is not null)
                task.OnHost(awaited);
            task.LeavesUnread(keep.Constant == 0 ? target[task.Tile].Bytes : 0);
            task.Combine(task.Write(target[task.Tile]), keep, scale, task.Read(source[task.Tile]), target[task.Tile].Length);
        };
        return graph.AddEach(TaskKinds.Update, target.Tiles, update).Reads(source).Reads([.. keep.Blocks.Union(scale.Blocks)])
            .Reads(awaited is null ? [] : [awaited]).Writes(target)
            .Computes<T>(tile => 2.0 * target[tile].Length).OnDevice(onDevice, isFixed: awaited is null);
    }

    /// <summary>Lists target = scale·source, rounded to the target's precision after the product.</summary>
    public void AddConversion<TTarget>(GraphBuilder graph, Field<TTarget> target, Factor scale, Field<T> source)
        where TTarget : unmanaged
    {
        Kernel convert = task =>
        {
            var block = target[task.Tile];
            vectors.Convert(task.Out(block), T.CreateTruncating(scale.Read(task)), task.In(source[task.Tile]), block.Length);
        };
        DeviceLaunches? onDevice = !offloads ? null : task =>
        {
            task.LeavesUnread(target[task.Tile].Bytes);
            task.Combine(task.Write(target[task.Tile]), 0, scale, task.Read(source[task.Tile]), target[task.Tile].Length);
        };
        graph.AddEach(TaskKinds.Update, target.Tiles, convert).Reads(source).Reads(scale.Blocks).Writes(target)
            .Computes<T>(tile => target[tile].Length).OnDevice(onDevice, isFixed: true);
    }
}
