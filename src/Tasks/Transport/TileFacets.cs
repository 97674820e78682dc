namespace TaskSolver.Tasks.Transport;

/// <summary>Where the cells of a SIMD batch find their neighbours across one side.</summary>
internal unsafe struct BatchSide
{
    /// <summary>The lanes that lie on the tile's side, and the place of the first of them in a row of that side.</summary>
    public int OnSide, SideOffset;

    /// <summary>In the ring buffer of traces: the batch's slot, and those of the two batches that hold its neighbours.</summary>
    public int Own, First, Second;

    /// <summary>Whether every lane's neighbour is the same lane of the first.</summary>
    public bool IsAligned;

    /// <summary>Indices to pick the neighbours, to merge the tile's side into its lanes, and to move those lanes to the front.</summary>
    public int* Shift, Merge, Packing;
}

/// <summary>The facets along one axis of the tiles of one shape, for one vector width.</summary>
/// <remarks>A side's block has a row for each trace and point, which holds the side's cells in the tile's order.</remarks>
internal sealed unsafe class TileFacets
{
    private const int IntsPerLane = sizeof(double) / sizeof(int);

    private readonly Table<SurfaceBatch> unpacking, packing;
    private readonly Table<int> shifts;
    private readonly Table<BatchSide> ends;

    /// <summary>A copy of ends.Start. Each batch evicts the first-level cache, so going through the table would miss twice.</summary>
    private readonly BatchSide* start;

    public TileFacets(Index3 size, int axis, int lanes)
    {
        int step = size[axis] == 1 ? 0 : size.Step(axis), whole = step / lanes, rest = step % lanes, cells = size.With(axis, 1).Volume;
        Batches = (size.Volume + lanes - 1) / lanes;
        Reach = lanes % (size.Step(axis) * size[axis]) == 0 ? 0 : whole + (rest > 0 ? 1 : 0);
        Slots = Math.Min((2 * Reach) + 1, Batches);

        // A batch that lies partly on a side stores a whole vector there, which must not reach the next row.
        RowLength = size.Step(axis) % lanes == 0 ? cells : (cells + (2 * lanes) - 2) / lanes * lanes;
        unpacking = new(SurfaceBatch.Unpacking(size, axis, lanes, IntsPerLane));
        packing = new(SurfaceBatch.Packing(size, axis, lanes, IntsPerLane));
        shifts = new(SurfaceBatch.Shifts(rest, lanes, IntsPerLane));
        ends = new(new BatchSide[2 * Batches]);
        start = ends.Start;
        SurfaceBatch* packed = packing.Start;
        for (int batch = 0; batch < Batches; batch++)
        {
            SurfaceBatch* merge = unpacking.Start + batch;
            var (lowerEnd, upperEnd) = batch + 1 < Batches ? (merge[1].LowerOffset, merge[1].UpperOffset) : (cells, cells);
            BatchSide* lower = this[batch], upper = lower + 1;
            *lower = Describe(batch, batch - Reach, merge->LowerOffset, lowerEnd, shifts.Start, merge->Lower, packed->Lower);
            *upper = Describe(
                batch, batch + whole, merge->UpperOffset, upperEnd, shifts.Start + Simd.MostLanes, merge->Upper, packed->Upper);
            lower->Second = Slot(batch - whole);
            packed += lower->OnSide + upper->OnSide > 0 && packed + 1 < packing.Start + packing.Length ? 1 : 0;
        }

        BatchSide Describe(int batch, int first, int offset, int end, int* shift, int* merge, int* toFront) => new()
        {
            OnSide = end - offset,
            SideOffset = offset,
            Own = Slot(batch),
            First = Slot(first),
            Second = Slot(first + 1),
            IsAligned = rest == 0 && end == offset,
            Shift = shift,
            Merge = merge,
            Packing = toFront,
        };
    }

    /// <summary>The batches that hold a cell.</summary>
    public int Batches { get; }

    /// <summary>How many batches away a cell's neighbour can be.</summary>
    public int Reach { get; }

    /// <summary>The batches whose traces are needed at one time.</summary>
    public int Slots { get; }

    /// <summary>The padded length of a row of a side.</summary>
    public int RowLength { get; }

    /// <summary>The batch's lower side. Its upper side follows in memory.</summary>
    public BatchSide* this[int batch] => start + (2 * batch);

    private int Slot(int batch) => Math.Clamp(batch, 0, Batches - 1) % Slots;
}
