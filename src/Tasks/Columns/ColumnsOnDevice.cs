namespace TaskSolver.Tasks.Columns;

/// <summary>What one thread takes of so many columns. Neighbouring items have neighbouring columns.</summary>
internal readonly struct ColumnItem
{
    public readonly int Column, Layer;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ColumnItem(int item, int columns, int layers = 4)
    {
        int row = item / columns;
        (Column, Layer) = (item - (row * columns), row * layers);
    }
}

/// <summary>Copies the listed columns of one block to consecutive columns of another. An item is four layers.</summary>
internal readonly struct CopyColumns<T>(ColumnArray<T> source, DeviceArray<int> positions, ColumnArray<T> target, int first, int count)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var at = new ColumnItem(item, count);
        target.Store(memory, first + at.Column, at.Layer, source.Load(memory, memory.Open(positions)[at.Column], at.Layer));
    }
}

/// <summary>A <see cref="ColumnLists"/> on the device.</summary>
internal readonly struct ListsOnDevice(DeviceTask task, ColumnLists lists)
{
    public readonly DeviceArray<int> Starts = task.Constant(lists.Starts), Members = task.Constant(lists.Members);
}

/// <summary><see cref="IColumnProducts{T}.Mix"/>. An item is four layers.</summary>
internal readonly struct MixColumns<T>(
    ListsOnDevice terms, DeviceArray<T> weights, ColumnArray<T> sources, ColumnArray<T> targets, int count, int adds) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var at = new ColumnItem(item, count);
        int first = memory.Open(terms.Starts)[at.Column], end = memory.Open(terms.Starts)[at.Column + 1];
        if (adds != 0 && first == end)
            return;
        Layers<T> old = adds != 0 ? targets.Load(memory, at.Column, at.Layer) : default, sum = default;
        for (int term = first; term < end; term++)
            sum += memory.Open(weights)[term] * sources.Load(memory, memory.Open(terms.Members)[term], at.Layer);
        targets.Store(memory, at.Column, at.Layer, old + sum);
    }
}

/// <summary><see cref="IColumnProducts{T}.Apply"/>. An item is four layers.</summary>
internal readonly struct ApplyColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> input, ColumnArray<T> load, ColumnArray<T> output, int count,
    T keep, T loadScale, T sign) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var at = new ColumnItem(item, count);
        Layers<T> values = input.Own.Load(memory, at.Column, at.Layer), given = load.Load(memory, at.Column, at.Layer);
        var sum = (sign * matrix.Times(memory, input, at.Column, at.Layer, values)) + (loadScale * given);
        output.Store(memory, at.Column, at.Layer, keep == default(T) ? sum : sum + (keep * output.Load(memory, at.Column, at.Layer)));
    }
}

/// <summary><see cref="IColumnProducts{T}.Restrict"/>. An item is four layers of one family.</summary>
internal readonly struct RestrictColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> input, ColumnArray<T> load, ListsOnDevice families, ColumnArray<T> sums, int count)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var at = new ColumnItem(item, count);
        Layers<T> sum = default;
        var starts = memory.Open(families.Starts) + at.Column;
        for (int member = starts[0], end = starts[1]; member < end; member++)
        {
            int column = memory.Open(families.Members)[member];
            Layers<T> values = input.Own.Load(memory, column, at.Layer), given = load.Load(memory, column, at.Layer);
            sum += given - matrix.Times(memory, input, column, at.Layer, values);
        }

        sums.Store(memory, at.Column, at.Layer, sum);
    }
}

/// <summary><see cref="IColumnProducts{T}.Advance"/>. An item is <see cref="Depth"/> layers, and has its own entry in the sums.</summary>
internal readonly struct AdvanceColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> z, ColumnArray<T> u, ColumnArray<T> p, ColumnArray<T> q, DeviceArray<T> sums,
    FactorOnDevice step, FactorOnDevice momentum, int count) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public const int Depth = ColumnShape.MostLanes;

    public void Run(DeviceMemory memory, int item)
    {
        var at = new ColumnItem(item, count, Depth);
        T length = step.Read<T>(memory), kept = momentum.Read<T>(memory), curvature = default;
        for (int column = at.Column, layer = at.Layer; layer < at.Layer + Depth; layer += Layers<T>.Count)
        {
            Layers<T> values = z.Own.Load(memory, column, layer), direction = p.Load(memory, column, layer);
            Layers<T> solution = u.Load(memory, column, layer), image = q.Load(memory, column, layer);
            image = matrix.Times(memory, z, column, layer, values) + (kept * image);
            u.Store(memory, column, layer, solution + (length * direction));
            direction = values + (kept * direction);
            p.Store(memory, column, layer, direction);
            q.Store(memory, column, layer, image);
            curvature += (direction * image).Sum;
        }

        memory.Open(sums)[item] = curvature;
    }
}
