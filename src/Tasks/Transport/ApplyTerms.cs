namespace TaskSolver.Tasks.Transport;

/// <summary>Output = keep·output + loadScale·load + sign·A·input, on a device.</summary>
internal struct ResidualOperands
{
    public DeviceArray<double> Input, Output, Load;

    /// <summary>The output is not read if keep is 0, nor the load if its scale is.</summary>
    public double Keep, LoadScale, Sign;
}

/// <summary>The transport operator. A group reads its cells once, does all axes in its room, and writes once.</summary>
/// <remarks>The room holds an array of values at the quadrature points, and one for each component of the flux.</remarks>
/// <typeparam name="TIsShared">1 if the room is shared memory, or 0 for cells that are too large for that.</typeparam>
internal struct ApplyTerms<TIsShared> : IDeviceGroupKernel
    where TIsShared : struct, INumeral
{
    public GroupBasis Basis;
    public PointTerms Terms;
    public ResidualOperands Operands;
    public AxisJumps X, Y, Z;

    /// <summary>The value of each point's function at the lower end of a line. The upper end has them in reverse.</summary>
    public DeviceArray<double> Ends;

    /// <summary>The rooms of all groups, unless they are shared memory.</summary>
    public DeviceArray<double> Rooms;
    public int Stride, CellCount;

    public static int Threads => GroupCells.Threads;

    private readonly int Unknowns => Basis.Cells.Items(GroupBasis.Power(Basis.Functions.Value, Basis.Axes));

    public readonly void Run(DeviceMemory memory, DeviceGroup group)
    {
        int axes = Basis.Axes, items = Basis.Cells.Items(GroupBasis.Power(Basis.Points.Value, axes));
        var room = TIsShared.Value == 1 ? group.Shared<double>() : memory.Open(Rooms) + (group.Index * (axes + 1) * items);
        Read(memory, group, room, items);
        FormFluxes(memory, group, room, items);
        for (int axis = 0; axis < axes; axis++)
            Lift(memory, group, room, items, axis, in axis == 0 ? ref X : ref axis == 1 ? ref Y : ref Z);
        for (int item = group.Thread; item < items; item += group.Size)
            room[item] += Basis.TestGradient(memory, room + items, items, item);
        group.Barrier();
        Basis.Integrate(memory, group, room, 0, items);
        Write(memory, group, room + (Basis.Swaps ? items : 0));
    }

    /// <summary>The last cell stands in for those beyond it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int CellOf(DeviceGroup group, int item) => Math.Min(Basis.Cells.CellOf(group, item), CellCount - 1);

    /// <summary>Leaves u at the quadrature points in the first array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Read(DeviceMemory memory, DeviceGroup group, DeviceSpan<double> room, int items)
    {
        int start = Basis.Swaps ? items : 0;
        for (int item = group.Thread, end = Unknowns; item < end; item += group.Size)
            room[start + item] = memory.Open(Operands.Input)[(Basis.Cells.PointOf(item) * Stride) + CellOf(group, item)];
        group.Barrier();
        Basis.Interpolate(memory, group, room, start, items - start, 1);
    }

    /// <summary>Writes the fluxes, and then replaces u by the term without a derivative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void FormFluxes(DeviceMemory memory, DeviceGroup group, DeviceSpan<double> room, int items)
    {
        for (int item = group.Thread; item < items; item += group.Size)
        {
            var gradient = Terms.Diffuses ? Basis.Gradient(memory, room, item) : default;
            var flux = Terms.Flux(memory, CellOf(group, item), Basis.Cells.PointOf(item), room[item], gradient);
            room[items + item] = flux.X;
            room[(2 * items) + item] = flux.Y;
            if (Basis.Axes == 3)
                room[(3 * items) + item] = flux.Z;
        }

        group.Barrier();
        for (int item = group.Thread; item < items; item += group.Size)
            room[item] = Terms.Loss(memory, CellOf(group, item), Basis.Cells.PointOf(item), room[item]);
        group.Barrier();
    }

    /// <summary>Adds the terms of the two facets along an axis. An item is one line of one cell.</summary>
    /// <remarks>
    /// A test function's slopes on a facet are the traces of its gradient. So [v]k joins the fluxes along the line, as [s] joins the
    /// values, and the facets need no room and no passes of their own.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Lift(DeviceMemory memory, DeviceGroup group, DeviceSpan<double> room, int items, int axis, in AxisJumps jumps)
    {
        var (cells, ends) = (Basis.Cells, memory.Open(Ends));
        int size = Basis.Points.Value, lines = cells.Items(GroupBasis.Power(size, Basis.Axes - 1));
        int step = cells.Items(GroupBasis.Power(size, axis)), slopes = Terms.Slopes;
        int normal = (1 + axis) * items, first = (axis == 0 ? 2 : 1) * items, second = (axis == 2 ? 2 : 3) * items;
        for (int item = group.Thread; item < lines; item += group.Size)
        {
            int line = cells.PointOf(item), cell = CellOf(group, item);
            Components below = Terms.Conormal(memory, cell, 2 * axis, line), above = Terms.Conormal(memory, cell, (2 * axis) + 1, line);
            Jump lower = jumps.At(memory, cell, isUpper: false, line), upper = jumps.At(memory, cell, isUpper: true, line);
            int place = cells.Items(GroupBasis.FirstOf(line, axis, Basis.Points)) + cells.LaneOf(item);
            for (int at = 0; at < size; at++, place += step)
            {
                double lowEnd = ends[at], highEnd = ends[size - 1 - at], low = lowEnd * lower.V, high = highEnd * upper.V;
                room[place] += (lowEnd * lower.S) + (highEnd * upper.S);

                // The first slope is w = −∂ₙv/2.
                if (slopes > 0)
                    room[normal + place] += 0.5 * ((low * below.X) - (high * above.X));
                if (slopes > 1)
                    room[first + place] += (low * below.Y) + (high * above.Y);
                if (slopes > 2)
                    room[second + place] += (low * below.Z) + (high * above.Z);
            }
        }

        group.Barrier();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Write(DeviceMemory memory, DeviceGroup group, DeviceSpan<double> images)
    {
        for (int item = group.Thread, end = Unknowns; item < end; item += group.Size)
            Store(memory, Basis.Cells.PointOf(item), Basis.Cells.CellOf(group, item), images[item]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Store(DeviceMemory memory, int row, int cell, double image)
    {
        if (cell >= Stride)
            return;
        int at = (row * Stride) + cell;
        double kept = Operands.Keep == 0 ? 0 : Operands.Keep * memory.Open(Operands.Output)[at];
        double load = Operands.LoadScale == 0 ? 0 : Operands.LoadScale * memory.Open(Operands.Load)[at];
        memory.Open(Operands.Output)[at] = cell < CellCount ? kept + (load + (Operands.Sign * image)) : 0;
    }
}
