namespace TaskSolver.Tasks.Cells;

/// <summary>Projects a box of cells onto another grid along one axis, on a device. An item is one value of the output.</summary>
internal struct ProjectAlongAxis<T> : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public DeviceArray<T> Input, Output;

    /// <summary>For each layer of the output, the first layer of the input's grid that it overlaps.</summary>
    public DeviceArray<int> FirstOverlaps;

    /// <summary>For each layer of the output, a matrix for each of <see cref="Overlaps"/> layers. Those beyond its last are zero.</summary>
    public DeviceArray<T> Matrices;
    public int Overlaps, InputStart, InputLayers, InputStride, Cells;

    /// <summary>Of the output: the length of a row, the distance between cells along the axis, and their number.</summary>
    public Divisor Stride, CellStep, Layers;

    /// <summary>The distance between the rows of a line, and their number.</summary>
    public Divisor RowStep, Size;

    public readonly void Run(DeviceMemory memory, int item)
    {
        int row = item / Stride, cell = item - (row * Stride.Value), size = Size.Value;
        T sum = default;
        if (cell < Cells)
        {
            int plane = cell / CellStep, slab = plane / Layers, layer = plane - (slab * Layers.Value);
            int line = row / RowStep, function = line - (line / Size * size), first = memory.Open(FirstOverlaps)[layer] - InputStart;
            var input = memory.Open(Input) + (((row - (function * RowStep.Value)) * InputStride) + cell - (plane * CellStep.Value));
            for (int overlap = 0; overlap < Overlaps; overlap++)
            {
                var entries = memory.Open(Matrices) + (((((layer * Overlaps) + overlap) * size) + function) * size);
                var values = input + (((slab * InputLayers) + Math.Min(first + overlap, InputLayers - 1)) * CellStep.Value);
                for (int column = 0; column < size; column++)
                    sum += entries[column] * values[column * RowStep.Value * InputStride];
            }
        }

        memory.Open(Output)[item] = sum;
    }
}
