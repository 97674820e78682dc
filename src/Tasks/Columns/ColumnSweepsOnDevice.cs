namespace TaskSolver.Tasks.Columns;

/// <summary>The state of the Thomas algorithm in one thread, as in the SIMD kernels.</summary>
internal struct Elimination<T>
    where T : unmanaged, INumber<T>
{
    /// <summary>The latest layer's eliminated load over its pivot.</summary>
    public T Value;
    private T excessShare;

    /// <summary>Turns the values that the elimination has left in a column into its solution.</summary>
    public static void Substitute(DeviceSpan<T> values, DeviceSpan<T> ratios, int levels, int columns)
    {
        T above = default;
        for (int at = (levels - 1) * columns; at >= 0; at -= columns)
            values[at] = above = values[at] + (ratios[at] * above);
    }

    /// <summary>Eliminates a layer, and gives its pivot.</summary>
    public T Advance(T excess, T up, T down, T load)
    {
        excess += down * excessShare;
        T pivot = excess + up;
        excessShare = excess / pivot;
        Value = (load + (down * Value)) / pivot;
        return pivot;
    }
}

/// <summary><see cref="IColumnSolves{T}.Relax"/>. An item is one column.</summary>
internal readonly struct RelaxColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> solution, DeviceArray<T> load, DeviceArray<T> ratios, int first) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int column = first + item;
        DeviceSpan<T> values = memory.Open(solution.Own) + column, factors = memory.Open(ratios) + column;
        Elimination<T> chain = default;
        for (int layer = 0, at = 0; layer < matrix.Levels; layer++, at += matrix.Columns)
        {
            T excess = matrix.Mass(memory, column, layer), sum = memory.Open(load)[at + column], up = matrix.Up(memory, column, layer);
            for (int side = 0; side < matrix.Sides; side++)
            {
                T edge = matrix.Edge(memory, column, layer, side);
                excess += edge;
                sum += edge * solution.Across(memory, column, layer, side);
            }

            factors[at] = up / chain.Advance(excess, up, matrix.Down(memory, column, layer), sum);
            values[at] = chain.Value;
        }

        Elimination<T>.Substitute(values, factors, matrix.Levels, matrix.Columns);
    }
}

/// <summary><see cref="IColumnSolves{T}.Precondition"/>. An item is one column, with its own entry in each of two rows of sums.</summary>
internal readonly struct PreconditionColumns<T>(
    MatrixOnDevice<T> matrix, DeviceArray<T> r, DeviceArray<T> q, DeviceArray<T> z, DeviceArray<T> ratios, DeviceArray<T> sums, T step)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        DeviceSpan<T> residual = memory.Open(r) + item, values = memory.Open(z) + item, factors = memory.Open(ratios) + item;
        Elimination<T> chain = default;
        T square = default, alignment = default;
        for (int layer = 0, at = 0; layer < matrix.Levels; layer++, at += matrix.Columns)
        {
            T excess = matrix.Mass(memory, item, layer), up = matrix.Up(memory, item, layer), load = residual[at];
            for (int side = 0; side < matrix.Sides; side++)
                excess += matrix.Edge(memory, item, layer, side);
            if (step != default(T))
                residual[at] = load -= step * memory.Open(q)[at + item];
            T pivot = chain.Advance(excess, up, matrix.Down(memory, item, layer), load);
            factors[at] = up / pivot;
            values[at] = chain.Value;
            square += load * load;
            alignment += pivot * chain.Value * chain.Value;
        }

        Elimination<T>.Substitute(values, factors, matrix.Levels, matrix.Columns);
        memory.Open(sums)[item] = square;
        memory.Open(sums)[matrix.Columns + item] = alignment;
    }
}

/// <summary><see cref="IColumnProducts{T}.Advance"/>. An item is one column, and has its own entry in the sums.</summary>
internal readonly struct AdvanceColumns<T>(
    MatrixOnDevice<T> matrix, NeighbourhoodOnDevice<T> z, DeviceArray<T> u, DeviceArray<T> p, DeviceArray<T> q, DeviceArray<T> sums,
    T step, T momentum) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        T curvature = default;
        for (int layer = 0, at = item; layer < matrix.Levels; layer++, at += matrix.Columns)
        {
            T old = memory.Open(p)[at], direction = memory.Open(z.Own)[at] + (momentum * old);
            T image = matrix.Times(memory, z, item, layer) + (momentum * memory.Open(q)[at]);
            memory.Open(u)[at] += step * old;
            memory.Open(p)[at] = direction;
            memory.Open(q)[at] = image;
            curvature += direction * image;
        }

        memory.Open(sums)[item] = curvature;
    }
}
