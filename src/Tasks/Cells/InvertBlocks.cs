namespace TaskSolver.Tasks.Cells;

/// <summary>The data of output = keep·output + scale·B⁻¹·input, for blocks B that are diagonal in the modal basis.</summary>
internal struct BlockOperands<T>
    where T : unmanaged
{
    /// <summary>The last three are the terms of each <see cref="Diagonals.Entry"/>.</summary>
    public DeviceArray<T> Input, Output, Eigenvalues, Diffusion, Reaction;

    /// <summary>The change of basis along one axis, and its transpose.</summary>
    public DeviceArray<T> ToModes, FromModes;

    /// <summary>The distances between the rows' eigenvalues, and between their reactions. One of them is 0.</summary>
    public int EigenvalueStep, ReactionStep;
    public int Stride;
    public T Keep, Scale;
}

/// <summary>Fast diagonalisation. A group reads its cells once, changes their basis twice in shared memory, and writes once.</summary>
internal readonly struct InvertBlocks<T, TLine, TAxes>(BlockOperands<T> blocks) : IDeviceGroupKernel
    where T : unmanaged, INumber<T>
    where TLine : struct, IUnrolledLine<T, TLine>
    where TAxes : struct, IAxes
{
    public static int Threads => CellGroup<T, TLine, TAxes>.Threads;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        Sweep(memory, group, 0, isBack: false);
        Sweep(memory, group, 1, isBack: false);
        if (TAxes.Count == 3)
        {
            Sweep(memory, group, 2, isBack: false);
            Sweep(memory, group, 1, isBack: true);
        }

        Sweep(memory, group, 0, isBack: true);
    }

    /// <summary>The sweep along the last axis also divides, and goes back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sweep(DeviceMemory memory, DeviceGroup group, int axis, bool isBack)
    {
        int width = CellGroup<T, TLine, TAxes>.Cells, rowStep = CellGroup<T, TLine, TAxes>.RowStep(axis), stride = blocks.Stride;
        bool isFirst = axis == 0 && !isBack, isLast = axis == 0 && isBack;
        for (int first = 0; first < Threads; first += group.Size)
        {
            int thread = first + group.Thread;
            int lane = CellGroup<T, TLine, TAxes>.CellOf(thread), cell = (group.Index * width) + lane;
            if (thread >= Threads || cell >= stride)
                continue;
            int row = CellGroup<T, TLine, TAxes>.FirstRow(CellGroup<T, TLine, TAxes>.LineOf(thread), axis), at = (row * stride) + cell;
            var shared = group.Shared<T>() + ((row * width) + lane);
            var line = isFirst ? TLine.Read(memory.Open(blocks.Input) + at, stride) : TLine.Read(shared, rowStep * width);
            line = line.Transformed(memory.Open(isBack ? blocks.FromModes : blocks.ToModes));
            if (axis == TAxes.Count - 1)
                line = Divide(memory, line, row, rowStep, cell).Transformed(memory.Open(blocks.FromModes));
            if (isLast)
                Update(memory.Open(blocks.Output) + at, line);
            else
                line.Write(shared, rowStep * width);
        }

        if (!isLast)
            group.Barrier();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TLine Divide(DeviceMemory memory, TLine modes, int row, int rowStep, int cell) => modes.OverDiagonal(
        TLine.Read(memory.Open(blocks.Eigenvalues) + (row * blocks.EigenvalueStep), rowStep * blocks.EigenvalueStep),
        memory.Open(blocks.Diffusion)[cell],
        TLine.Read(memory.Open(blocks.Reaction) + ((row * blocks.ReactionStep) + cell), rowStep * blocks.ReactionStep));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Update(DeviceSpan<T> output, TLine step)
    {
        TLine zero = default;
        var kept = blocks.Keep == default(T) ? zero : TLine.Read(output, blocks.Stride);
        zero.Plus(blocks.Keep, kept).Plus(blocks.Scale, step).Write(output, blocks.Stride);
    }
}
