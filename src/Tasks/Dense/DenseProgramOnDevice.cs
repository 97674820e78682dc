namespace TaskSolver.Tasks.Dense;

/// <summary>Runs a <see cref="DenseProgram"/> on a device, one launch for each step, on batches laid out as for the CPU.</summary>
internal static class DenseProgramOnDevice
{
    public static void Run(
        this DeviceTask task, DenseProgram program, DeviceArray<double> inputs, DeviceArray<double> outputs, int batches, int lanes)
    {
        int cells = batches * lanes;
        DeviceArray<double>[] stores =
            [task.Constant(program.Constants.Values), inputs, task.Scratch<double>(cells * program.Length(DenseStore.Work)), outputs];
        foreach (var step in program.Steps)
        {
            int rows = step.Target.Rows, columns = step.Target.Columns;
            if (step.Operation == DenseOperation.Invert)
            {
                task.Launch(new InvertMatrices(Open(step.Target), Open(step.Left), rows), cells);
                continue;
            }

            // Scaling is a product of depth 1 in which the right matrix moves with the row too.
            bool scales = step.Operation == DenseOperation.Scale;
            task.Launch(new MultiplyMatrices(Open(step.Target), Open(step.Left), Open(step.Right), step.Factor, cells, columns,
                scales ? 1 : step.Left.Columns, scales ? 1 : 0, step.Adds ? 1 : 0), cells * rows * columns);
        }

        CellMatrices Open(LaneMatrix matrix) => matrix.IsShared
            ? new(stores[0] + matrix.Offset, matrix.RowStep, matrix.ColumnStep, 0, 1)
            : new(stores[(int)matrix.Store] + (matrix.Offset * lanes), matrix.RowStep * lanes, matrix.ColumnStep * lanes,
                program.Length(matrix.Store) * lanes, lanes);
    }
}

/// <summary>One matrix of each cell. Neighbouring cells' entries lie side by side, so their threads' loads coalesce.</summary>
internal readonly struct CellMatrices(DeviceArray<double> start, int rowStep, int columnStep, int batchStep, int lanes)
{
    public int RowStep => rowStep;

    public int ColumnStep => columnStep;

    public DeviceSpan<double> Of(DeviceMemory memory, int cell) => memory.Open(start) + ((cell / lanes * batchStep) + (cell % lanes));
}

/// <summary>A thread forms one entry of one cell's product.</summary>
internal readonly struct MultiplyMatrices(
    CellMatrices target, CellMatrices left, CellMatrices right, double factor, int cells, int columns, int depth, int scales, int adds)
    : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        int cell = item % cells, row = item / cells / columns, column = item / cells % columns;
        var a = left.Of(memory, cell) + (row * left.RowStep);
        var b = right.Of(memory, cell) + ((scales * row * right.RowStep) + (column * right.ColumnStep));
        var c = target.Of(memory, cell) + ((row * target.RowStep) + (column * target.ColumnStep));
        double sum = 0;
        for (int k = 0; k < depth; k++)
            sum += a[k * left.ColumnStep] * b[k * right.RowStep];
        c[0] = adds == 0 ? factor * sum : c[0] + (factor * sum);
    }
}

/// <summary>A thread inverts one cell's matrix by Gauss-Jordan elimination.</summary>
internal readonly struct InvertMatrices(CellMatrices matrices, CellMatrices worstPivots, int size) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        DeviceSpan<double> matrix = matrices.Of(memory, item), worst = worstPivots.Of(memory, item);
        int step = matrices.ColumnStep;
        for (int k = 0; k < size; k++)
        {
            var pivotRow = matrix + (k * matrices.RowStep);
            double pivot = pivotRow[k * step], inverse = 1 / pivot;
            worst[0] = worst[0] > -pivot ? worst[0] : -pivot;
            pivotRow[k * step] = 1;
            for (int j = 0; j < size; j++)
                pivotRow[j * step] *= inverse;
            for (int other = 1; other < size; other++)
            {
                var row = matrix + ((k + other) % size * matrices.RowStep);
                double factor = row[k * step];
                row[k * step] = 0;
                for (int j = 0; j < size; j++)
                    row[j * step] -= factor * pivotRow[j * step];
            }
        }
    }
}
