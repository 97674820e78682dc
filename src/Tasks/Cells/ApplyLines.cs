namespace TaskSolver.Tasks.Cells;

/// <summary>The members of <see cref="SweepOperands{T}"/> that all axes share, on the device.</summary>
internal struct CellOperands<T>
    where T : unmanaged
{
    public DeviceArray<T> Input, Output, Load, Coefficients, Shapes, Derivative, Eigenvalues;
    public int Stride, Cells, HasLoad;

    /// <summary>Where c lies in the coefficients. It has one row if modal. If nodal, it has one for each node, or none.</summary>
    public int Reaction, ReactionRows;
    public T Keep, LoadScale, Sign;
}

/// <summary>The members of <see cref="SweepOperands{T}"/> that belong to one axis, on the device.</summary>
internal struct AxisOperands<T>
    where T : unmanaged
{
    public DeviceArray<T> LowerJumps, UpperJumps;

    /// <summary>Places in the coefficients.</summary>
    public int Diffusion, FacetDiffusion;
    public AxisGrid Grid;
    public T Factor;
}

/// <summary>The interior-penalty operator. A group reads its cells once, does all axes in shared memory, and writes once.</summary>
/// <remarks>
/// For a facet inside the tile, a thread forms the neighbour's traces from the neighbour's line, which another group has just brought into
/// the cache. Stored traces would be more to read and write than the cells themselves.
/// </remarks>
internal readonly struct ApplyLines<T, TLine, TAxes>(CellOperands<T> cells, AxisOperands<T> x, AxisOperands<T> y, AxisOperands<T> z)
    : IDeviceGroupKernel
    where T : unmanaged, INumber<T>
    where TLine : struct, IUnrolledLine<T, TLine>
    where TAxes : struct, IAxes
{
    public static int Threads => CellGroup<T, TLine, TAxes>.Threads;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var common = new Common
        {
            Input = memory.Open(cells.Input),
            Coefficients = memory.Open(cells.Coefficients),
            Shapes = TLine.ReadShapes(memory.Open(cells.Shapes)),
            Stride = cells.Stride,
            Cells = cells.Cells,
        };
        Sweep(memory, group, common, 0, x);
        group.Barrier();
        Sweep(memory, group, common, 1, y);
        if (TAxes.Count == 2)
            return;
        group.Barrier();
        Sweep(memory, group, common, 2, z);
    }

    /// <param name="input">The line's first value in the tile.</param>
    /// <remarks>On the tile's side, the line stands in for its neighbour, so that all threads of a warp make the same loads.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static LineEnds<T> Jumps(
        DeviceMemory memory, int number, AxisOperands<T> axis, LineShapes<TLine> shapes, LineEnds<T> own, DeviceSpan<T> input, int step,
        int line, int cell)
    {
        var grid = axis.Grid;
        int next = number == 0 ? 1 : grid.CellStep.Value, row = number == 0 ? cell : cell / grid.CellStep;
        int slab = number == TAxes.Count - 1 ? 0 : row / grid.Layers, layer = row - (slab * grid.Layers.Value);
        int facet = (line * grid.FacetCells) + cell + ((slab - row) * next);
        bool isLowest = layer == 0, isHighest = layer == grid.Layers.Value - 1;
        var below = TLine.Read(input + (isLowest ? 0 : -next), step).Traces(shapes);
        var above = TLine.Read(input + (isHighest ? 0 : next), step).Traces(shapes);
        DeviceSpan<T> lower = memory.Open(axis.LowerJumps) + facet, upper = memory.Open(axis.UpperJumps) + facet;
        return new LineEnds<T>
        {
            VLower = isLowest ? lower[0] : own.VLower - below.VUpper,
            WLower = isLowest ? lower[grid.FacetHalf] : own.WLower - below.WUpper,
            VUpper = isHighest ? upper[0] : own.VUpper - above.VLower,
            WUpper = isHighest ? upper[grid.FacetHalf] : own.WUpper - above.WLower,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sweep(DeviceMemory memory, DeviceGroup group, Common common, int number, AxisOperands<T> axis)
    {
        int width = CellGroup<T, TLine, TAxes>.Cells, rowStep = CellGroup<T, TLine, TAxes>.RowStep(number), stride = common.Stride;
        for (int first = 0; first < Threads; first += group.Size)
        {
            int thread = first + group.Thread;
            int line = CellGroup<T, TLine, TAxes>.LineOf(thread), lane = CellGroup<T, TLine, TAxes>.CellOf(thread);
            int row = CellGroup<T, TLine, TAxes>.FirstRow(line, number), cell = (group.Index * width) + lane;
            if ((thread >= Threads) | (cell >= common.Cells))
                continue;
            int at = (row * stride) + cell, step = rowStep * stride, sharedStep = rowStep * width;
            DeviceSpan<T> input = common.Input + at, sharedInput = group.Shared<T>() + ((row * width) + lane);
            var sharedSum = sharedInput + CellGroup<T, TLine, TAxes>.Values;
            var u = number == 0 ? TLine.Read(input, step) : TLine.Read(sharedInput, sharedStep);
            var start = number == 0 ? Start(memory, u, at, step) : TLine.Read(sharedSum, sharedStep);
            var values = common.Coefficients + cell;
            var coefficients = new LineCoefficients<T>
            {
                Derivative = memory.Open(cells.Derivative),
                Diffusion = values + (axis.Diffusion + (TLine.IsNodal ? row * stride : 0)),
                Reaction = values + cells.Reaction,
                Eigenvalues = memory.Open(cells.Eigenvalues) + row,
                Step = step,
                Sign = cells.Sign,
                Factor = axis.Factor,
            };
            var facets = values + (axis.FacetDiffusion + (TLine.IsNodal ? line * stride : 0));
            int side = TLine.IsNodal ? CellGroup<T, TLine, TAxes>.Lines * stride : stride;
            T low = axis.Factor * facets[0], high = axis.Factor * facets[side];
            var own = u.Traces(common.Shapes);
            var fluxes = Jumps(memory, number, axis, common.Shapes, own, input, step, line, cell);
            fluxes.VLower *= low;
            fluxes.WLower *= low;
            fluxes.VUpper *= high;
            fluxes.WUpper *= high;
            var sum = u.Apply(start, common.Shapes, coefficients, own, fluxes, isFirst: number == 0);
            if (number == 0)
                u.Write(sharedInput, sharedStep);
            if (number < TAxes.Count - 1)
                sum.Write(sharedSum, sharedStep);
            else
                sum.Write(memory.Open(cells.Output) + at, step);
        }
    }

    /// <summary>The terms with no derivative. With keep = 0, the output is not read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TLine Start(DeviceMemory memory, TLine u, int at, int step)
    {
        TLine zero = default;
        var kept = cells.Keep == default(T) ? zero : TLine.Read(memory.Open(cells.Output) + at, step);
        var load = cells.HasLoad == 0 ? zero : TLine.Read(memory.Open(cells.Load) + at, step);
        var sum = zero.Plus(cells.Keep, kept).Plus(cells.LoadScale, load);
        return TLine.IsNodal && cells.ReactionRows != 0
            ? sum.Plus(cells.Sign, u.Times(TLine.Read(memory.Open(cells.Coefficients) + (cells.Reaction + at), step)))
            : sum;
    }

    /// <summary>What all sweeps use, and so is worth its registers.</summary>
    private struct Common
    {
        public DeviceSpan<T> Input, Coefficients;
        public LineShapes<TLine> Shapes;
        public int Stride, Cells;
    }
}
