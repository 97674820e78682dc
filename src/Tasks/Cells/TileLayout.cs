using System.Numerics;

namespace TaskSolver.Tasks;

/// <summary>The sweeps over tiles of one shape, with the tables that they point to.</summary>
internal sealed unsafe class TileLayout<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<object> tables = [];
    private readonly Sweep<T>[] sweeps;
    private readonly int[] jumpStarts;

    public TileLayout(int dimension, Index3 size, int nodes, LineTables<T> line, int lanes)
    {
        var functions = Index3.Uniform(dimension, nodes, 1);
        Stride = Simd.Padded(size.Volume);
        tables.Add(line);
        sweeps = new Sweep<T>[dimension];
        jumpStarts = new int[dimension + 1];
        for (int axis = 0; axis < dimension; axis++)
        {
            var lines = functions.With(axis, 1);
            var packing = Keep(SurfaceBatch.Packing(size, axis, lanes, sizeof(T) / sizeof(int)));
            var lineStarts = Enumerable.Range(0, lines.Volume).Select(at => functions.Flatten(lines.Unflatten(at)) * (nint)Stride);
            int facetCells = size.With(axis, 1).Volume;
            sweeps[axis] = new Sweep<T>
            {
                Stride = Stride,
                Lines = lines.Volume,
                LineStarts = Keep(lineStarts).Start,
                NodeStep = functions.Step(axis) * (nint)Stride,
                CellStep = size.Step(axis),
                FacetCells = facetCells,
                FacetHalf = Simd.Padded(lines.Volume * facetCells) + Simd.MostLanes,
                Packing = packing.Start,
                PackingEnd = packing.Start + packing.Length,
                Unpacking = Keep(SurfaceBatch.Unpacking(size, axis, lanes, sizeof(T) / sizeof(int))).Start,
                Shapes = line.Shapes.Start,
                Derivative = line.Derivative.Start,
            };
            jumpStarts[axis + 1] = jumpStarts[axis] + (2 * SideLength(axis));
        }
    }

    /// <inheritdoc cref="Sweep{T}.Stride"/>
    public int Stride { get; }

    /// <summary>The length of the jumps on all sides together.</summary>
    public int JumpLength => jumpStarts[^1];

    public ref readonly Sweep<T> this[int axis] => ref sweeps[axis];

    /// <summary>The length of the traces on one side.</summary>
    public int SideLength(int axis) => 2 * sweeps[axis].FacetHalf;

    /// <summary>Where a side's jumps start. Side 2a is the lower one along axis a, and 2a + 1 the upper one.</summary>
    public int JumpStart(int side) => jumpStarts[side / 2] + (side % 2 * SideLength(side / 2));

    private Table<TEntry> Keep<TEntry>(IEnumerable<TEntry> entries)
        where TEntry : unmanaged
    {
        var table = new Table<TEntry>(entries);
        tables.Add(table);
        return table;
    }
}
