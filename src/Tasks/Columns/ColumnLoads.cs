namespace TaskSolver.Tasks.Columns;

/// <summary>What a device solves the columns for.</summary>
internal interface IColumnLoad<T>
    where T : unmanaged, INumber<T>
{
    /// <summary>Whether it wants each column's sums.</summary>
    static abstract bool HasSums { get; }

    /// <summary>The right-hand side in four layers, and the sum of their couplings to other columns. It is called once for each.</summary>
    Layers<T> Take(DeviceMemory memory, in MatrixOnDevice<T> matrix, int column, int layer, out Layers<T> edgeSum);

    /// <param name="square">The right-hand side's product with itself.</param>
    /// <param name="alignment">Its product with the solution, if the matrix is symmetric.</param>
    void KeepSums(DeviceMemory memory, int column, T square, T alignment);
}

/// <summary>For <see cref="IColumnSolves{T}.Relax"/>: the load, and what flows in from the neighbours.</summary>
internal readonly struct RelaxationLoad<T>(NeighbourhoodOnDevice<T> solution, ColumnArray<T> load) : IColumnLoad<T>
    where T : unmanaged, INumber<T>
{
    public static bool HasSums => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Take(DeviceMemory memory, in MatrixOnDevice<T> matrix, int column, int layer, out Layers<T> edgeSum) =>
        load.Load(memory, column, layer) - matrix.Outflow(memory, solution, column, layer, default, out edgeSum);

    public void KeepSums(DeviceMemory memory, int column, T square, T alignment)
    {
    }
}

/// <summary>For <see cref="IColumnSolves{T}.Precondition"/>: r −= step·q. Each column has its own entry in each row of sums.</summary>
internal readonly struct ResidualLoad<T>(
    ColumnArray<T> r, ColumnArray<T> q, FactorOnDevice step, DeviceArray<T> squares, DeviceArray<T> alignments) : IColumnLoad<T>
    where T : unmanaged, INumber<T>
{
    public static bool HasSums => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Take(DeviceMemory memory, in MatrixOnDevice<T> matrix, int column, int layer, out Layers<T> edgeSum)
    {
        T length = step.Read<T>(memory);
        Layers<T> residual = r.Load(memory, column, layer), image = length == default(T) ? default : q.Load(memory, column, layer);
        edgeSum = matrix.EdgeSum(memory, column, layer);
        if (length != default(T))
            r.Store(memory, column, layer, residual -= length * image);
        return residual;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void KeepSums(DeviceMemory memory, int column, T square, T alignment)
    {
        memory.Open(squares)[column] = square;
        memory.Open(alignments)[column] = alignment;
    }
}
