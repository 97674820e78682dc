using System.Numerics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A region of a tiled grid, which a task collects from the tiles that hold parts of it.</summary>
internal sealed unsafe class Window
{
    private readonly BoxTiling tiling;
    private readonly Index3 overhang;
    private readonly (int Tile, Box Stored, Box Shared)[] parts;

    /// <param name="overhang">How far the tiles' blocks reach past their upper sides. Values that overlap are added.</param>
    public Window(BoxTiling tiling, Box region, Index3 overhang = default)
    {
        (this.tiling, this.overhang, Region) = (tiling, overhang, region);
        parts = Array.ConvertAll(tiling.Overlapping(region.Grown(overhang, default)), tile =>
        {
            var stored = tiling[tile].Grown(default, overhang);
            return (tile, stored, stored.Intersect(region));
        });
    }

    public Box Region { get; }

    /// <summary>The blocks that collecting reads.</summary>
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

    /// <summary>The field on a device, on a box that holds the region as far as that lies in the grid. One tile is not copied.</summary>
    public DeviceBox<T> Collect<T>(DeviceTask task, Field<T> field)
        where T : unmanaged, INumber<T>
    {
        if (parts is [var only])
            return Read(task, field, only.Tile);
        var inside = Region.Intersect(new Box(default, tiling.Size + overhang));
        var target = new DeviceBox<T>(task.Scratch<T>(inside.Size.Volume), inside.Start, inside.Size);
        CollectInto(task, field, target);
        return target;
    }

    /// <summary>It takes one launch, which must be the task's first. Points outside the grid are not written.</summary>
    public void CollectInto<T>(DeviceTask task, Field<T> field, DeviceBox<T> target, int row = 0)
        where T : unmanaged, INumber<T>
    {
        Span<DeviceBox<T>> terms = stackalloc DeviceBox<T>[AddBoxes<T>.MostTerms];
        foreach (var part in parts)
        {
            // Each point is written once: with the tile that it lies in, or that it overhangs at the grid's end.
            var box = tiling[part.Tile];
            var own = box.Grown(default, Index3.From(axis => box.End[axis] == tiling.Size[axis] ? overhang[axis] : 0)).Intersect(Region);
            if (own.Size.Volume == 0)
                continue;
            terms.Clear();
            foreach (var (at, tile) in tiling.Overlapping(own.Grown(overhang, default)).Index())
                terms[at] = Read(task, field, tile, row);
            task.LaunchBeside(new AddBoxes<T>(target, own.Start, own.Size, terms), own.Size.Volume);
        }
    }

    private DeviceBox<T> Read<T>(DeviceTask task, Field<T> field, int tile, int row = 0)
        where T : unmanaged
    {
        var stored = tiling[tile].Grown(default, overhang);
        return new(task.Read(field[tile]) + (row * stored.Stride), stored.Start, stored.Size);
    }
}
