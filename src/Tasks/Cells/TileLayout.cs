namespace TaskSolver.Tasks.Cells;

/// <summary>The sweeps over tiles of one shape, with the tables that they point to.</summary>
internal sealed unsafe class TileLayout<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<object> tables = [];
    private readonly Sweep<T>[] sweeps;

    public TileLayout(int dimension, Index3 size, int nodes, LineTables<T> line, int lanes)
    {
        var functions = Index3.Uniform(dimension, nodes, 1);
        Stride = Simd.Padded(size.Volume);
        Line = line;
        sweeps = new Sweep<T>[dimension];
        int intsPerLane = sizeof(T) / sizeof(int);

        // AVX2 has 16 registers, where AVX-512 and Arm have 32. A single pass then spills so much that it takes a third longer.
        bool lacksRegisters = lanes * sizeof(T) == Vector256<byte>.Count && nodes > 2;
        for (int axis = 0; axis < dimension; axis++)
        {
            var lines = functions.With(axis, 1);
            var packing = Keep(SurfaceBatch.Packing(size, axis, lanes, intsPerLane));
            var unpacking = Keep(SurfaceBatch.Unpacking(size, axis, lanes, intsPerLane));
            int facetCells = size.With(axis, 1).Volume;
            sweeps[axis] = new Sweep<T>
            {
                Stride = Stride,
                Lines = lines.Volume,
                LineStarts =
                    Keep(Enumerable.Range(0, lines.Volume).Select(at => functions.Flatten(lines.Unflatten(at)) * (nint)Stride)).Start,
                NodeStep = functions.Step(axis) * (nint)Stride,
                CellStep = size.Step(axis),
                Layers = size[axis],
                FacetCells = facetCells,
                FacetHalf = Simd.Padded(lines.Volume * facetCells) + Simd.MostLanes,
                Packing = packing.Start,
                PackingEnd = packing.Start + packing.Length,
                Unpacking = unpacking.Start,
                HasRuns = Array.TrueForAll(unpacking.Values, batch => batch.HasRuns),
                TakesTwoPasses = lacksRegisters || (size.Step(axis) > lanes && size.Step(axis) % lanes != 0),
                Shifts = Keep(SurfaceBatch.Shifts(size.Step(axis), lanes, intsPerLane)).Start,
                Shapes = line.Shapes.Start,
                Derivative = line.Derivative.Start,
            };
        }
    }

    /// <inheritdoc cref="Sweep{T}.Stride"/>
    public int Stride { get; }

    public LineTables<T> Line { get; }

    public ref readonly Sweep<T> this[int axis] => ref sweeps[axis];

    /// <summary>The length of the traces on one side.</summary>
    public int SideLength(int axis) => 2 * sweeps[axis].FacetHalf;

    private Table<TEntry> Keep<TEntry>(IEnumerable<TEntry> entries)
        where TEntry : unmanaged
    {
        var table = new Table<TEntry>(entries);
        tables.Add(table);
        return table;
    }
}
