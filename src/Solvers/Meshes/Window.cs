using System.Numerics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A region of a tiled grid, which a task collects from the tiles that hold parts of it.</summary>
internal sealed unsafe class Window
{
    private readonly (int Tile, Box Stored, Box Shared)[] parts;

    /// <param name="overhang">How far the tiles' blocks reach past their upper sides. Values that overlap are added.</param>
    public Window(BoxTiling tiling, Box region, Index3 overhang = default)
    {
        Region = region;
        parts = Array.ConvertAll(tiling.Overlapping(region.Grown(overhang, default)), tile =>
        {
            var stored = tiling[tile].Grown(default, overhang);
            return (tile, stored, stored.Intersect(region));
        });
    }

    public Box Region { get; }

    /// <summary>The blocks that <see cref="Collect"/> reads.</summary>
    public Block[] BlocksOf<T>(Field<T> field)
        where T : unmanaged => Array.ConvertAll(parts, Block (part) => field[part.Tile]);

    /// <summary>One row of the field on the region, in the task's work space: padded, and zero outside the grid.</summary>
    public T* Collect<T>(TaskContext task, Field<T> field, int row = 0)
        where T : unmanaged, INumber<T>
    {
        T* target = task.Temporary<T>(Region.Stride);
        CollectInto(task, field, row, target);
        return target;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CollectInto<T>(TaskContext task, Field<T> field, int row, T* target)
        where T : unmanaged, INumber<T>
    {
        new Span<T>(target, Region.Stride).Clear();
        foreach (var (tile, stored, shared) in parts)
        {
            T* source = task.In(field[tile]) + ((nint)row * stored.Stride) + stored.Flatten(shared.Start);
            DenseVectors.AddBox(target + Region.Flatten(shared.Start), Region.Size, source, stored.Size, shared.Size);
        }
    }
}
