namespace TaskSolver.Tasks.Columns;

/// <summary>A <see cref="ColumnMatrix{T}"/> on the device, where a block has a row for each layer: the column's index is fastest.</summary>
internal readonly struct MatrixOnDevice<T>(ColumnShape shape, DeviceArray<T> vertical, DeviceArray<T> horizontal, DeviceArray<T> stored)
    where T : unmanaged, INumber<T>
{
    private readonly DeviceArray<T> vertical = vertical, horizontal = horizontal, stored = stored;
    private readonly int levels = shape.Levels, columns = shape.Columns, sides = shape.Sides, planes = shape.Planes;
    private readonly int verticalPitch = shape.VerticalPitch, horizontalPitch = shape.HorizontalPitch;

    public int Levels => levels;

    public int Columns => columns;

    public int Sides => sides;

    public T Mass(DeviceMemory memory, int column, int layer) =>
        planes > 1 ? Stored(memory, 0, column, layer) : Product(memory, HorizontalRow.Mass, column, VerticalRow.Mass, layer);

    public T Edge(DeviceMemory memory, int column, int layer, int side) => planes > 1
        ? Stored(memory, 1 + side, column, layer)
        : Product(memory, HorizontalRow.Edge + side, column, VerticalRow.Edge, layer);

    public T Up(DeviceMemory memory, int column, int layer) => layer + 1 == levels
        ? default
        : Diffusion(memory, column, layer + 1) + (planes > 1
            ? Stored(memory, planes - 2, column, layer + 1) * Vertical(memory, VerticalRow.HalfThickness, layer)
            : Product(memory, HorizontalRow.Advection, column, VerticalRow.AdvectionUp, layer));

    public T Down(DeviceMemory memory, int column, int layer) => planes > 1
        ? Diffusion(memory, column, layer)
            - (Stored(memory, planes - 2, column, layer) * Vertical(memory, VerticalRow.HalfThickness, layer))
        : Diffusion(memory, column, layer) + Product(memory, HorizontalRow.Advection, column, VerticalRow.AdvectionDown, layer);

    /// <summary>One entry of the product with a vector.</summary>
    public T Times(DeviceMemory memory, NeighbourhoodOnDevice<T> input, int column, int layer)
    {
        var own = memory.Open(input.Own) + ((layer * columns) + column);
        T value = own[0], sum = default;
        if (layer > 0)
            sum = Down(memory, column, layer) * (value - own[-columns]);
        if (layer + 1 < levels)
            sum += Up(memory, column, layer) * (value - own[columns]);
        for (int side = 0; side < sides; side++)
            sum += Edge(memory, column, layer, side) * (value - input.Across(memory, column, layer, side));
        return sum + (Mass(memory, column, layer) * value);
    }

    private T Diffusion(DeviceMemory memory, int column, int face) => planes > 0
        ? Stored(memory, planes - 1, column, face)
        : Product(memory, HorizontalRow.Diffusion, column, VerticalRow.Diffusion, face);

    private T Vertical(DeviceMemory memory, VerticalRow row, int layer) => memory.Open(vertical)[((int)row * verticalPitch) + layer];

    private T Product(DeviceMemory memory, HorizontalRow across, int column, VerticalRow along, int layer) =>
        memory.Open(horizontal)[((int)across * horizontalPitch) + column] * Vertical(memory, along, layer);

    private T Stored(DeviceMemory memory, int plane, int column, int layer) =>
        memory.Open(stored)[(((layer * planes) + plane) * columns) + column];
}

/// <summary>A <see cref="Neighbourhood{T}"/> on the device. The ghosts from <paramref name="knownGhosts"/> on count as zero.</summary>
internal readonly struct NeighbourhoodOnDevice<T>(
    DeviceArray<T> own, DeviceArray<int> neighbours, DeviceArray<T> ghosts, int columns, int ghostColumns, int known, int knownGhosts)
    where T : unmanaged
{
    public DeviceArray<T> Own => own;

    public T Across(DeviceMemory memory, int column, int layer, int side)
    {
        int other = memory.Open(neighbours)[(side * columns) + column];
        if (other < known)
            return memory.Open(own)[(layer * columns) + other];
        return other >= columns && other - columns < knownGhosts ? memory.Open(ghosts)[(layer * ghostColumns) + other - columns] : default;
    }
}

/// <summary>Copies the listed columns of one block to consecutive columns of another. An item is one value.</summary>
internal readonly struct CopyColumns<T>(
    DeviceArray<T> source, int sourceColumns, DeviceArray<int> positions, int count, DeviceArray<T> target, int targetColumns)
    : IDeviceKernel
    where T : unmanaged
{
    public void Run(DeviceMemory memory, int item)
    {
        int layer = item / count, column = item % count;
        memory.Open(target)[(layer * targetColumns) + column] =
            memory.Open(source)[(layer * sourceColumns) + memory.Open(positions)[column]];
    }
}

/// <summary>A <see cref="ColumnLists"/> on the device.</summary>
internal readonly struct ListsOnDevice(DeviceTask task, ColumnLists lists)
{
    public readonly DeviceArray<int> Starts = task.Constant(lists.Starts.Values), Members = task.Constant(lists.Members.Values);
    public readonly int Count = lists.Count;
}

/// <summary><see cref="IColumnProducts{T}.Mix"/>. An item is one value.</summary>
internal readonly struct MixColumns<T>(
    ListsOnDevice terms, DeviceArray<T> weights, DeviceArray<T> sources, int sourceColumns, DeviceArray<T> targets, int columns, int adds)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int layer = item / terms.Count, column = item % terms.Count;
        var starts = memory.Open(terms.Starts) + column;
        var target = memory.Open(targets) + ((layer * columns) + column);
        T sum = adds != 0 ? target[0] : default;
        for (int term = starts[0]; term < starts[1]; term++)
            sum += memory.Open(weights)[term] * memory.Open(sources)[(layer * sourceColumns) + memory.Open(terms.Members)[term]];
        target[0] = sum;
    }
}

/// <summary><see cref="IColumnProducts{T}.Apply"/>. An item is one value.</summary>
internal readonly struct ApplyColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> input, DeviceArray<T> load, DeviceArray<T> output, int count,
    T keep, T loadScale, T sign) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int layer = item / count, column = item % count, at = (layer * matrix.Columns) + column;
        T sum = (sign * matrix.Times(memory, input, column, layer)) + (loadScale * memory.Open(load)[at]);
        memory.Open(output)[at] = keep == default(T) ? sum : sum + (keep * memory.Open(output)[at]);
    }
}

/// <summary><see cref="IColumnProducts{T}.Restrict"/>. An item is one layer of one family.</summary>
internal readonly struct RestrictColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> input, DeviceArray<T> load, ListsOnDevice families, DeviceArray<T> sums, int columns)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int layer = item / families.Count, family = item % families.Count;
        var starts = memory.Open(families.Starts) + family;
        T sum = default;
        for (int at = starts[0]; at < starts[1]; at++)
        {
            int column = memory.Open(families.Members)[at];
            sum += memory.Open(load)[(layer * matrix.Columns) + column] - matrix.Times(memory, input, column, layer);
        }

        memory.Open(sums)[(layer * columns) + family] = sum;
    }
}
