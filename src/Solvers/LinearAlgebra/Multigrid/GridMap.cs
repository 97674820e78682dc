using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The Kronecker product of three axis maps, between two tiled grids.</summary>
internal sealed unsafe class GridMap(AxisMap[] axes, BoxTiling sources, BoxTiling targets)
{
    private readonly Window[] windows = [.. Enumerable.Range(0, targets.Count).Select(tile =>
        new Window(sources, axes[0].SourcesOf(axes[1].SourcesOf(axes[2].SourcesOf(targets[tile], 2), 1), 0)))];

    /// <summary>Lists the mapping of every row of a field.</summary>
    public TileTasks Add<T>(GraphBuilder graph, TaskKind kind, Field<T> source, Field<T> target)
        where T : unmanaged, INumber<T>
    {
        return graph.AddEach(kind, target.Tiles, task =>
        {
            var output = task.Write(target[task.Tile]);
            int stride = targets[task.Tile.Index].Stride;
            for (int row = 0; row * stride < output.Length; row++)
                new Span<T>(Apply(task, source, row), stride).CopyTo(output[(row * stride)..]);
        }).Reads(tile => windows[tile.Index].BlocksOf(source)).Writes(target);
    }

    /// <summary>The device form of those tasks, for a field of one row.</summary>
    public DeviceLaunches OnDevice<T>(Field<T> source, Field<T> target)
        where T : unmanaged, INumber<T>
    {
        var (x, y, z) = (axes[0].OnDevice<T>(), axes[1].OnDevice<T>(), axes[2].OnDevice<T>());
        return task =>
        {
            var (box, input) = (targets[task.Tile.Index], windows[task.Tile.Index].Collect(task, source));
            var output = task.Write(target[task.Tile]);
            task.Launch(new MapGrid<T>(input, output, box.Start, box.Size, x(task), y(task), z(task)), box.Size.Volume);
        };
    }

    private T* Apply<T>(TaskContext task, Field<T> source, int row)
        where T : unmanaged, INumber<T>
    {
        var window = windows[task.Tile.Index];
        Box from = window.Region, box = targets[task.Tile.Index];
        T* values = window.Collect(task, source, row);

        // The pass along x has no vectors, so it goes where the data is smallest.
        bool shrinks = box.Size.Volume < from.Size.Volume;
        for (int pass = 0; pass < 3; pass++)
        {
            int axis = shrinks ? 2 - pass : pass;
            var to = new Box(from.Start.With(axis, box.Start[axis]), from.Size.With(axis, box.Size[axis]));
            values = axes[axis].Apply(task, axis, values, from, to);
            from = to;
        }

        return values;
    }
}
