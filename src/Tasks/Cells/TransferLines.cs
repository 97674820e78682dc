namespace TaskSolver.Tasks.Cells;

/// <summary>The data of a <see cref="TensorProduct{T}"/> between a fine and a coarse basis, which has one matrix for all axes.</summary>
/// <param name="Matrix">That of the restriction: a row for each coarse function.</param>
/// <param name="Restricts">1 to go from fine to coarse, and 0 for the transpose.</param>
internal readonly record struct TransferOperands<T>(
    DeviceArray<T> Fine, DeviceArray<T> Coarse, DeviceArray<T> Matrix, int CoarseNodes, int Stride, int Restricts)
    where T : unmanaged;

/// <summary>A group reads its cells once, changes their basis along each axis in shared memory, and writes once.</summary>
/// <remarks>The coarse values of a line take the place of its first fine ones, so threads with a line beyond those rest.</remarks>
internal readonly struct TransferLines<T, TLine, TAxes>(TransferOperands<T> transfer) : IDeviceGroupKernel
    where T : unmanaged, INumber<T>
    where TLine : struct, IUnrolledLine<T, TLine>
    where TAxes : struct, IAxes
{
    public static int Threads => CellGroup<T, TLine, TAxes>.Threads;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        bool restricts = transfer.Restricts != 0;
        for (int step = 0; step < TAxes.Count; step++)
        {
            if (step > 0)
                group.Barrier();
            for (int thread = group.Thread; thread < Threads; thread += group.Size)
                Sweep(memory, group, thread, restricts ? step : TAxes.Count - 1 - step, restricts);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Sweep(DeviceMemory memory, DeviceGroup group, int thread, int axis, bool restricts)
    {
        int width = CellGroup<T, TLine, TAxes>.Cells, nodes = transfer.CoarseNodes, stride = transfer.Stride;
        int line = CellGroup<T, TLine, TAxes>.LineOf(thread), lane = CellGroup<T, TLine, TAxes>.CellOf(thread);
        int second = CellGroup<T, TLine, TAxes>.SecondOf(line), first = line - (second * TLine.Nodes), cell = (group.Index * width) + lane;
        if (cell >= stride || (axis > 0 && first >= nodes) || (axis > 1 && second >= nodes))
            return;

        // The sweep along x has the fine values in the tile, and the sweep along the last axis the coarse ones.
        int row = CellGroup<T, TLine, TAxes>.FirstRow(line, axis), sharedStep = CellGroup<T, TLine, TAxes>.RowStep(axis) * width;
        var shared = group.Shared<T>() + ((row * width) + lane);
        DeviceSpan<T> fine = memory.Open(transfer.Fine) + ((row * stride) + cell), matrix = memory.Open(transfer.Matrix);
        var coarse = memory.Open(transfer.Coarse) + (((first + (second * nodes)) * stride) + cell);
        bool isLast = axis == TAxes.Count - 1;
        int coarseStep = (TAxes.Count == 2 ? nodes : nodes * nodes) * stride;
        TLine values = !restricts ? default : axis == 0 ? TLine.Read(fine, stride) : TLine.Read(shared, sharedStep);
        for (int node = 0; node < nodes; node++)
        {
            var weights = TLine.Read(matrix + (node * TLine.Nodes), 1);
            if (!restricts)
                values = values.Plus(isLast ? coarse[node * coarseStep] : shared[node * sharedStep], weights);
            else if (isLast)
                coarse[node * coarseStep] = values.Dot(weights);
            else
                shared[node * sharedStep] = values.Dot(weights);
        }

        if (!restricts && axis == 0)
            values.Write(fine, stride);
        else if (!restricts)
            values.Write(shared, sharedStep);
    }
}
