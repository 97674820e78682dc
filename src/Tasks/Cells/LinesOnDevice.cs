namespace TaskSolver.Tasks.Cells;

/// <summary>The launches that do the work of <see cref="ILineKernels{T}"/>. A thread has one line of one cell, like a SIMD lane.</summary>
internal abstract class LinesOnDevice<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static LinesOnDevice<T> For(LineBasis basis) => UnrolledLines<T>.Create(basis.Size, basis.IsNodal);

    public static LineGrid<T> GridOf(DeviceTask task, TileLayout<T> layout, int axis)
    {
        ref readonly var sweep = ref layout[axis];
        return new LineGrid<T>
        {
            Shapes = task.Constant(layout.Line.Shapes.Values),
            Stride = sweep.Stride,
            Lines = sweep.Lines,
            NodeStep = (int)sweep.NodeStep,
            CellStep = sweep.CellStep,
            Layers = sweep.Layers,
            FacetCells = sweep.FacetCells,
            FacetHalf = sweep.FacetHalf,
            Cells = sweep.Layers * sweep.FacetCells,
        };
    }

    /// <summary>Does not wait for the task's earlier launches, so that all axes can run in one launch.</summary>
    public abstract void Project(DeviceTask task, in LineGrid<T> grid, DeviceArray<T> input, DeviceArray<T> lower, DeviceArray<T> upper);

    public abstract void Apply(DeviceTask task, in LineGrid<T> grid, in LineOperands<T> operands);

    public sealed class With<TLine> : LinesOnDevice<T>
        where TLine : struct, IUnrolledLine<T>
    {
        public override void Project(
            DeviceTask task, in LineGrid<T> grid, DeviceArray<T> input, DeviceArray<T> lower, DeviceArray<T> upper) =>
            task.LaunchBeside(new ProjectLines<T, TLine>(grid, input, lower, upper), grid.Lines * grid.FacetCells);

        public override void Apply(DeviceTask task, in LineGrid<T> grid, in LineOperands<T> operands) =>
            task.Launch(new ApplyLines<T, TLine>(grid, operands), grid.Lines * grid.Stride);
    }
}

/// <summary>The arithmetic on one line. The generator writes it from the same text as the SIMD kernels.</summary>
internal interface IUnrolledLine<T>
    where T : unmanaged
{
    static abstract int Nodes { get; }

    static abstract bool IsNodal { get; }

    static abstract LineEnds<T> Traces(DeviceSpan<T> shapes, DeviceSpan<T> u, int step);

    /// <param name="start">The line's first row, as an offset.</param>
    /// <param name="at">The cell.</param>
    static abstract void Update(
        DeviceMemory memory, LineGrid<T> grid, LineOperands<T> operands, int line, int start, int at,
        LineEnds<T> traces, LineEnds<T> fluxes);
}

/// <summary>Values for v and w at both ends of a line.</summary>
internal struct LineEnds<T>
    where T : unmanaged
{
    public T VLower, WLower, VUpper, WUpper;
}

/// <summary>The part of a <see cref="Sweep{T}"/> that a device needs.</summary>
internal struct LineGrid<T>
    where T : unmanaged
{
    public DeviceArray<T> Shapes;
    public int Stride, Lines, NodeStep, CellStep, Layers, FacetCells, FacetHalf, Cells;

    /// <summary>Turns an index into an array without some axis into the index of entry 0 along it in the full array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Spread(int position, int step, int count) => position + (position / step * step * (count - 1));
}

/// <summary>The members of <see cref="SweepOperands{T}"/>, on the device.</summary>
internal struct LineOperands<T>
    where T : unmanaged
{
    public DeviceArray<T> Input, Output, Load, LowerJumps, UpperJumps, Diffusion, FacetDiffusion, Reaction, Eigenvalues;
    public DeviceArray<T> Derivative, ScaledDerivative;
    public T Keep, LoadScale, Sign, Factor;
    public SweepMode Mode;
}

internal readonly struct ProjectLines<T, TLine>(LineGrid<T> grid, DeviceArray<T> input, DeviceArray<T> lower, DeviceArray<T> upper)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
    where TLine : struct, IUnrolledLine<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int line = item / grid.FacetCells, cell = LineGrid<T>.Spread(item - (line * grid.FacetCells), grid.CellStep, grid.Layers);
        DeviceSpan<T> shapes = memory.Open(grid.Shapes), low = memory.Open(lower) + item, high = memory.Open(upper) + item;
        var u = memory.Open(input) + (LineGrid<T>.Spread(line * grid.Stride, grid.NodeStep, TLine.Nodes) + cell);
        var first = TLine.Traces(shapes, u, grid.NodeStep);
        var last = TLine.Traces(shapes, u + ((grid.Layers - 1) * grid.CellStep), grid.NodeStep);
        low[0] = first.VLower;
        low[grid.FacetHalf] = first.WLower;
        high[0] = last.VUpper;
        high[grid.FacetHalf] = last.WUpper;
    }
}

/// <summary>Each thread forms its neighbours' traces again, from the cache, so threads share nothing and need no barrier.</summary>
internal readonly struct ApplyLines<T, TLine>(LineGrid<T> grid, LineOperands<T> operands) : IDeviceKernel
    where T : unmanaged, INumber<T>
    where TLine : struct, IUnrolledLine<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int line = item / grid.Stride, cell = item - (line * grid.Stride);
        if (cell >= grid.Cells)
            return;
        int start = LineGrid<T>.Spread(line * grid.Stride, grid.NodeStep, TLine.Nodes), next = grid.CellStep;
        int slab = cell / (next * grid.Layers), layer = (cell / next) - (slab * grid.Layers);
        int facet = (line * grid.FacetCells) + (slab * next) + (cell % next);
        DeviceSpan<T> shapes = memory.Open(grid.Shapes), u = memory.Open(operands.Input) + (start + cell);
        LineEnds<T> own = TLine.Traces(shapes, u, grid.NodeStep), jumps;
        if (layer == 0)
        {
            var side = memory.Open(operands.LowerJumps) + facet;
            jumps.VLower = side[0];
            jumps.WLower = side[grid.FacetHalf];
        }
        else
        {
            var below = TLine.Traces(shapes, u + -next, grid.NodeStep);
            jumps.VLower = own.VLower - below.VUpper;
            jumps.WLower = own.WLower - below.WUpper;
        }

        if (layer == grid.Layers - 1)
        {
            var side = memory.Open(operands.UpperJumps) + facet;
            jumps.VUpper = side[0];
            jumps.WUpper = side[grid.FacetHalf];
        }
        else
        {
            var above = TLine.Traces(shapes, u + next, grid.NodeStep);
            jumps.VUpper = own.VUpper - above.VLower;
            jumps.WUpper = own.WUpper - above.WLower;
        }

        var facets = memory.Open(operands.FacetDiffusion) + (TLine.IsNodal ? item : cell);
        T low = operands.Factor * facets[0], high = operands.Factor * facets[TLine.IsNodal ? grid.Lines * grid.Stride : grid.Stride];
        jumps.VLower *= low;
        jumps.WLower *= low;
        jumps.VUpper *= high;
        jumps.WUpper *= high;
        TLine.Update(memory, grid, operands, line, start, cell, own, jumps);
    }
}
