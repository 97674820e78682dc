namespace TaskSolver.Tasks.Cells;

/// <summary>Replaces the traces on one side of a tile by their jumps. An item is one line of one cell.</summary>
/// <param name="neighbour">The traces across the side, or the side's own on a Dirichlet side.</param>
internal readonly struct FacetJumps<T>(DeviceArray<T> own, DeviceArray<T> neighbour, T penalty, int half) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        DeviceSpan<T> inside = memory.Open(own) + item, outside = memory.Open(neighbour) + item;
        T v = inside[0], w = inside[half];
        if (own.Start == neighbour.Start)
        {
            inside[0] = v + v;
            inside[half] = w + w - (penalty * v);
            return;
        }

        T vJump = v - outside[0], wJump = w - outside[half];
        inside[0] = vJump;
        inside[half] = wJump;
        outside[0] = -vJump;
        outside[half] = -wJump;
    }
}

/// <inheritdoc cref="ICellKernels{T}.InvertDiagonal"/>
internal readonly struct InvertDiagonal<T>(
    DeviceArray<T> input, DeviceArray<T> output, DeviceArray<T> eigenvalues, DeviceArray<T> diffusion, DeviceArray<T> reaction,
    T keep, T scale, int stride) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int row = item / stride, cell = item - (row * stride);
        var target = memory.Open(output);
        T c = memory.Open(reaction)[cell], zero = default;
        T entry = (memory.Open(eigenvalues)[row] * memory.Open(diffusion)[cell]) + (c > zero ? c : zero);
        T step = scale * memory.Open(input)[item] / entry;
        target[item] = keep == zero ? step : (keep * target[item]) + step;
    }
}

/// <summary>The work of <see cref="IContraction{T}"/>. An item is one value of the output, which must not be the input.</summary>
internal readonly struct Contract<T>(DeviceArray<T> matrix, DeviceArray<T> input, DeviceArray<T> output, int rows, int columns, int inner)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int line = item / inner, outer = line / rows;
        var entries = memory.Open(matrix) + ((line - (outer * rows)) * columns);
        var values = memory.Open(input) + ((outer * columns * inner) + item - (line * inner));
        T sum = default;
        for (int column = 0; column < columns; column++)
            sum += entries[column] * values[column * inner];
        memory.Open(output)[item] = sum;
    }
}

/// <summary>The launches that do the work of <see cref="TensorProduct{T}"/>: one for each axis.</summary>
internal static class TensorProductsOnDevice
{
    /// <summary>Input and output are rows of <paramref name="stride"/> cells, with the x index fastest. They may be the same.</summary>
    public static void Apply<T>(this TensorProduct<T> product, DeviceTask task, DeviceArray<T> input, DeviceArray<T> output, int stride)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var axes = product.Axes;
        for (int axis = 0, outer = product.InputRows, inner = stride; axis < axes.Length; axis++)
        {
            var matrix = axes[axis];
            outer /= matrix.Columns;
            int length = outer * matrix.Rows * inner;
            var target = axis == axes.Length - 1 ? output : task.Scratch<T>(length);
            task.Launch(new Contract<T>(task.Constant(matrix.Entries.Values), input, target, matrix.Rows, matrix.Columns, inner), length);
            (inner, input) = (inner * matrix.Rows, target);
        }
    }
}
