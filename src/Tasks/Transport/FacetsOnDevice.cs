namespace TaskSolver.Tasks.Transport;

/// <summary>Writes v and s on one side of some cells, in the layout of a side of <see cref="TileFacets"/>.</summary>
internal struct TraceFacets : IDeviceGroupKernel
{
    /// <summary>That of a facet.</summary>
    public GroupBasis Basis;
    public PointTerms Terms;

    /// <summary>The shapes hold v of each function of a line at this end, and then w.</summary>
    public DeviceArray<double> Input, Output, Shapes;
    public int Side, Stride, Facets, RowLength;

    /// <summary>The cells come in runs of this length, from the first cell on, with a gap after each.</summary>
    public Divisor RunLength;
    public int FirstCell, Gap;

    public static int Threads => GroupCells.Threads;

    public readonly void Run(DeviceMemory memory, DeviceGroup group)
    {
        var (room, cells, shapes) = (group.Shared<double>(), Basis.Cells, memory.Open(Shapes));
        int size = Basis.Functions.Value, lines = cells.Items(GroupBasis.Power(size, Basis.Axes)), traces = Terms.Diffuses ? 2 : 1;
        int points = GroupBasis.Power(Basis.Points.Value, Basis.Axes), items = cells.Items(points), other = traces * items;
        int start = Basis.Swaps ? other : 0, step = GroupBasis.Power(size, Side >> 1) * Stride;
        for (int item = group.Thread; item < lines; item += group.Size)
        {
            int row = GroupBasis.FirstOf(cells.PointOf(item), Side >> 1, Basis.Functions);
            var line = memory.Open(Input) + ((row * Stride) + CellOf(cells.CellOf(group, item)));
            double v = 0, w = 0;
            for (int at = 0; at < size; at++)
            {
                double u = line[at * step];
                v += shapes[at] * u;
                w += shapes[size + at] * u;
            }

            room[start + item] = v;
            if (traces > 1)
                room[start + lines + item] = w;
        }

        group.Barrier();
        Basis.Interpolate(memory, group, room, start, other - start, traces);
        for (int item = group.Thread; item < items; item += group.Size)
        {
            int point = cells.PointOf(item), facet = cells.CellOf(group, item);
            if (facet >= Facets)
                continue;
            var along = Terms.Slopes > 1 ? Basis.Gradient(memory, room, item) : default;
            var slopes = new Components(traces > 1 ? room[items + item] : 0, along.X, along.Y);
            double v = room[item], s = Terms.SideFlux(memory, CellOf(facet), Side, point, v, slopes);
            var output = memory.Open(Output) + ((point * RowLength) + facet);
            output[(traces - 1) * points * RowLength] = s;
            if (traces > 1)
                output[0] = v;
        }
    }

    /// <summary>The last facet stands in for those beyond it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int CellOf(int facet)
    {
        facet = Math.Min(facet, Facets - 1);
        return FirstCell + facet + (facet / RunLength * Gap);
    }
}

/// <summary>Replaces the traces on a side of a tile by their jumps. An item is one value.</summary>
/// <param name="isMutual">1 if the other traces are a neighbour's, which get their jumps too, or 0 for a ghost's.</param>
internal readonly struct SubtractTraces(DeviceArray<double> own, DeviceArray<double> other, int isMutual) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        double jump = memory.Open(own)[item] - memory.Open(other)[item];
        memory.Open(own)[item] = jump;
        if (isMutual != 0)
            memory.Open(other)[item] = -jump;
    }
}

/// <summary>Own minus neighbour, at a point of a facet. Without diffusion, only S has a meaning.</summary>
internal record struct Jump(double V, double S);

/// <summary>Finds the jumps on the facets of a tile along one axis.</summary>
internal struct AxisJumps
{
    /// <summary>The jumps on the tile's two sides, and the traces on the two sides of every cell.</summary>
    public DeviceArray<double> LowerSide, UpperSide, LowerTraces, UpperTraces;
    public Divisor CellStep, Layers;

    /// <summary>The lengths of a row of a side and of the traces, and the rows from v to s.</summary>
    public int RowLength, Stride, FluxRow;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Jump At(DeviceMemory memory, int cell, bool isUpper, int point)
    {
        int next = CellStep.Value, row = cell / CellStep, slab = row / Layers, layer = row - (slab * Layers.Value);
        if (layer == (isUpper ? Layers.Value - 1 : 0))
        {
            var side = memory.Open(isUpper ? UpperSide : LowerSide) + ((point * RowLength) + cell + ((slab - row) * next));
            return new Jump(side[0], side[FluxRow * RowLength]);
        }

        int at = (point * Stride) + cell, flux = FluxRow * Stride;
        var own = memory.Open(isUpper ? UpperTraces : LowerTraces) + at;
        var across = memory.Open(isUpper ? LowerTraces : UpperTraces) + (isUpper ? at + next : at - next);
        return new Jump(own[0] - across[0], own[flux] - across[flux]);
    }
}
