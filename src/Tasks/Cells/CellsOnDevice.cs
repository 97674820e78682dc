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

internal static class Diagonals
{
    /// <summary>An entry of a cell's block in the modal basis. A negative reaction is left out.</summary>
    public static T Entry<T>(T eigenvalue, T diffusion, T reaction)
        where T : unmanaged, INumber<T> => (eigenvalue * diffusion) + (reaction > default(T) ? reaction : default);
}

/// <summary>The work of <see cref="ICellKernels{T}.InvertDiagonal"/>. An item is one value in each quarter of the vector.</summary>
/// <remarks>With one value, a thread would have too few loads under way to keep the memory busy.</remarks>
internal readonly struct InvertDiagonal<T>(BlockOperands<T> blocks, Divisor stride, int quarter) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        Terms first = Load(memory, item), second = Load(memory, item + quarter);
        Terms third = Load(memory, item + (2 * quarter)), fourth = Load(memory, item + (3 * quarter));
        var output = memory.Open(blocks.Output) + item;
        output[0] = Result(first);
        output[quarter] = Result(second);
        output[2 * quarter] = Result(third);
        output[3 * quarter] = Result(fourth);
    }

    private Terms Load(DeviceMemory memory, int at)
    {
        int row = at / stride, cell = at - (row * stride.Value);
        T eigenvalue = memory.Open(blocks.Eigenvalues)[row];
        return new Terms
        {
            Input = memory.Open(blocks.Input)[at],
            Kept = blocks.Keep == default(T) ? default : memory.Open(blocks.Output)[at],
            Entry = Diagonals.Entry(eigenvalue, memory.Open(blocks.Diffusion)[cell], memory.Open(blocks.Reaction)[cell]),
        };
    }

    private T Result(Terms terms) => (blocks.Keep * terms.Kept) + (blocks.Scale * terms.Input / terms.Entry);

    private struct Terms
    {
        public T Input, Kept, Entry;
    }
}

/// <summary>The work of <see cref="IContraction{T}"/>. An item is one line. The output must not be the input.</summary>
internal readonly struct Contract<T>(
    DeviceArray<T> matrix, DeviceArray<T> input, DeviceArray<T> output, int rows, int columns, Divisor inner) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int step = inner.Value, outer = item / inner, at = item - (outer * step);
        DeviceSpan<T> values = memory.Open(input) + ((outer * columns * step) + at), sums = memory.Open(output) + ((outer * rows * step) + at);
        for (int row = 0; row < rows; row++)
        {
            var entries = memory.Open(matrix) + (row * columns);
            T sum = default;
            for (int column = 0; column < columns; column++)
                sum += entries[column] * values[column * step];
            sums[row * step] = sum;
        }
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
            var entries = task.Constant(matrix.Entries.Values);
            task.Launch(new Contract<T>(entries, input, target, matrix.Rows, matrix.Columns, new Divisor(inner)), outer * inner);
            (inner, input) = (inner * matrix.Rows, target);
        }
    }
}
