namespace TaskSolver.Tasks.Cells;

/// <summary>The launches for <see cref="ILineKernels{T}"/>, for the inverse of separable blocks, and for transfers.</summary>
internal abstract unsafe class LinesOnDevice<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static LinesOnDevice<T> For(LineBasis basis, int dimension) => UnrolledLines<T>.Create(basis.Size, basis.IsNodal, dimension);

    public static LinesOnDevice<T> Of<TLine>(int dimension)
        where TLine : struct, IUnrolledLine<T, TLine> => dimension == 2 ? new With<TLine, TwoAxes>() : new With<TLine, ThreeAxes>();

    /// <summary>Does not wait for the task's earlier launches, so that all axes can run in one launch.</summary>
    public abstract void Project(
        DeviceTask task, TileLayout<T> layout, int axis, DeviceArray<T> input, DeviceArray<T> lower, DeviceArray<T> upper);

    public abstract void Apply(DeviceTask task, in CellOperands<T> operands, ReadOnlySpan<AxisOperands<T>> axes);

    public abstract void Invert(DeviceTask task, in BlockOperands<T> operands);

    /// <summary>Applies a restriction from this basis, or its transpose.</summary>
    public void Transfer(
        DeviceTask task, TensorProduct<T> restriction, DeviceArray<T> fine, DeviceArray<T> coarse, int stride, bool restricts)
    {
        var matrix = restriction.Axes[0];
        Transfer(task, new TransferOperands<T>(fine, coarse, task.Constant(matrix.Entries.Values), matrix.Rows, stride, restricts ? 1 : 0));
    }

    protected abstract void Transfer(DeviceTask task, in TransferOperands<T> operands);

    private sealed class With<TLine, TAxes> : LinesOnDevice<T>
        where TLine : struct, IUnrolledLine<T, TLine>
        where TAxes : struct, IAxes
    {
        private static int VectorBytes => CellGroup<T, TLine, TAxes>.Values * sizeof(T);

        public override void Project(
            DeviceTask task, TileLayout<T> layout, int axis, DeviceArray<T> input, DeviceArray<T> lower, DeviceArray<T> upper)
        {
            ref readonly var sweep = ref layout[axis];
            var kernel = new ProjectLines<T, TLine>(task.Constant(layout.Line.Shapes.Values), input, lower, upper, AxisGrid.Of(sweep),
                new Divisor(sweep.FacetCells), new Divisor((int)sweep.NodeStep / sweep.Stride), sweep.Stride);
            task.LaunchBeside(kernel, sweep.Lines * sweep.FacetCells);
        }

        public override void Apply(DeviceTask task, in CellOperands<T> operands, ReadOnlySpan<AxisOperands<T>> axes) => task.LaunchGroups(
            new ApplyLines<T, TLine, TAxes>(operands, axes[0], axes[1], axes[^1]), GroupsFor(operands.Cells), 2 * VectorBytes);

        public override void Invert(DeviceTask task, in BlockOperands<T> operands) =>
            task.LaunchGroups(new InvertBlocks<T, TLine, TAxes>(operands), GroupsFor(operands.Stride), VectorBytes);

        protected override void Transfer(DeviceTask task, in TransferOperands<T> operands) =>
            task.LaunchGroups(new TransferLines<T, TLine, TAxes>(operands), GroupsFor(operands.Stride), VectorBytes);

        private static int GroupsFor(int cells) => CellGroup<T, TLine, TAxes>.GroupsFor(cells);
    }
}

/// <summary>The cells of a tile along one axis. The members are those of <see cref="Sweep{T}"/>.</summary>
internal readonly struct AxisGrid(int cellStep, int layers, int facetCells, int facetHalf)
{
    public Divisor CellStep { get; } = new(cellStep);

    public Divisor Layers { get; } = new(layers);

    public int FacetCells => facetCells;

    public int FacetHalf => facetHalf;

    public static AxisGrid Of<T>(in Sweep<T> sweep)
        where T : unmanaged => new(sweep.CellStep, sweep.Layers, sweep.FacetCells, sweep.FacetHalf);
}

/// <summary>Writes the traces on a tile's two sides along an axis. An item is one line of one facet.</summary>
internal readonly struct ProjectLines<T, TLine>(
    DeviceArray<T> shapes, DeviceArray<T> input, DeviceArray<T> lower, DeviceArray<T> upper, AxisGrid grid, Divisor facets, Divisor rowStep,
    int stride) : IDeviceKernel
    where T : unmanaged, INumber<T>
    where TLine : struct, IUnrolledLine<T, TLine>
{
    public void Run(DeviceMemory memory, int item)
    {
        int line = item / facets, facet = item - (line * facets.Value), across = (grid.Layers.Value - 1) * grid.CellStep.Value;
        int row = line + (line / rowStep * rowStep.Value * (TLine.Nodes - 1)), step = rowStep.Value * stride;
        var u = memory.Open(input) + ((row * stride) + facet + (facet / grid.CellStep * across));
        var weights = TLine.ReadShapes(memory.Open(shapes));
        LineEnds<T> first = TLine.Read(u, step).Traces(weights), last = TLine.Read(u + across, step).Traces(weights);
        DeviceSpan<T> low = memory.Open(lower) + item, high = memory.Open(upper) + item;
        low[0] = first.VLower;
        low[grid.FacetHalf] = first.WLower;
        high[0] = last.VUpper;
        high[grid.FacetHalf] = last.WUpper;
    }
}
