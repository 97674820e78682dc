namespace TaskSolver.Tasks.Bases;

/// <summary>Applies a small matrix along one axis.</summary>
internal unsafe interface IContraction<T>
    where T : unmanaged
{
    /// <summary>output[o, r, i] = Σ matrix[r, c] input[o, c, i], for o below outer and i below inner.</summary>
    void Apply(T* matrix, int rows, int columns, T* input, T* output, int outer, nint inner);
}

/// <summary>A matrix along one axis of a cell, row by row.</summary>
internal sealed class AxisMatrix<T>(int rows, int columns, Func<int, int, double> entry)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Rows => rows;

    public int Columns => columns;

    public Table<T> Entries { get; } =
        new(Enumerable.Range(0, rows * columns).Select(at => T.CreateTruncating(entry(at / columns, at % columns))));

    public AxisMatrix<T> Transposed() => new(columns, rows, (row, column) => entry(column, row));
}

/// <summary>The Kronecker product of one matrix for each axis, applied to all cells of a tile by sum factorisation.</summary>
internal sealed unsafe class TensorProduct<T>(IContraction<T> contraction, params AxisMatrix<T>[] axes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public TensorProduct(IContraction<T> contraction, int dimension, AxisMatrix<T> matrix)
        : this(contraction, [.. Enumerable.Repeat(matrix, dimension)])
    {
    }

    public AxisMatrix<T>[] Axes => axes;

    /// <summary>The values that each cell has before the product.</summary>
    public int InputRows { get; } = axes.Aggregate(1, (product, axis) => product * axis.Columns);

    /// <summary>The floating-point operations for each cell.</summary>
    public double Flops
    {
        get
        {
            double values = InputRows, flops = 0;
            foreach (var axis in axes)
                (flops, values) = (flops + (2 * values * axis.Rows), values / axis.Columns * axis.Rows);
            return flops;
        }
    }

    public TensorProduct<T> Transposed() => new(contraction, [.. axes.Select(axis => axis.Transposed())]);

    /// <summary>Input and output are rows of <paramref name="stride"/> cells, with the x index fastest. They may be the same.</summary>
    public void Apply(TaskContext task, T* input, T* output, int stride)
    {
        int outer = InputRows;
        nint inner = stride;
        for (int axis = 0; axis < axes.Length; axis++)
        {
            var matrix = axes[axis];
            outer /= matrix.Columns;
            T* target = axis == axes.Length - 1 ? output : task.Temporary<T>(inner * matrix.Rows * outer);
            contraction.Apply(matrix.Entries.Start, matrix.Rows, matrix.Columns, input, target, outer, inner);
            inner *= matrix.Rows;
            input = target;
        }
    }
}
