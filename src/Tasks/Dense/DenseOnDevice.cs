namespace TaskSolver.Tasks.Dense;

/// <summary>
/// Symmetric matrices on the device, laid out as for <see cref="IDenseKernels{T}"/>: lower triangles row by row, in groups of
/// <paramref name="lanes"/> whose entries lie side by side. A thread has one matrix, so neighbouring threads read neighbouring values.
/// </summary>
internal readonly struct Triangles<T>(DeviceArray<T> values, int size, int lanes)
    where T : unmanaged
{
    public int Size => size;

    /// <summary>The distance between the entries of a row.</summary>
    public int Lanes => lanes;

    public DeviceSpan<T> Row(DeviceMemory memory, int matrix, int row) =>
        memory.Open(values) + ((((matrix / lanes * (size * (size + 1) / 2)) + (row * (row + 1) / 2)) * lanes) + (matrix % lanes));
}

/// <summary>Replaces each matrix by L and D⁻¹ of its factorisation LDLᵀ.</summary>
/// <param name="one">ILGPU cannot compile the constants of a generic number.</param>
internal readonly struct FactoriseTriangles<T>(Triangles<T> matrices, T one, T smallestPivot) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int step = matrices.Lanes;
        var first = matrices.Row(memory, item, 0);
        for (int i = 0; i < matrices.Size; i++)
        {
            // The row holds its part of LD until all of that is known.
            var row = first + (i * (i + 1) / 2 * step);
            for (int j = 1; j < i; j++)
            {
                var earlier = first + (j * (j + 1) / 2 * step);
                T sum = row[j * step];
                for (int at = 0; at < j * step; at += step)
                    sum -= row[at] * earlier[at];
                row[j * step] = sum;
            }

            T pivot = row[i * step];
            for (int j = 0; j < i; j++)
            {
                T scaled = row[j * step], entry = scaled * first[j * (j + 3) / 2 * step];
                pivot -= scaled * entry;
                row[j * step] = entry;
            }

            row[i * step] = one / (pivot > smallestPivot ? pivot : smallestPivot);
        }
    }
}

/// <summary>Solves with each factorised matrix, for the column of the input and the output that <paramref name="columns"/> names.</summary>
internal readonly struct SolveTriangles<T>(
    Triangles<T> factors, DeviceArray<int> columns, DeviceArray<T> input, DeviceArray<T> output, int stride) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        int column = memory.Open(columns)[item], step = factors.Lanes, size = factors.Size;
        DeviceSpan<T> b = memory.Open(input) + column, x = memory.Open(output) + column, first = factors.Row(memory, item, 0);
        for (int i = 0; i < size; i++)
        {
            var row = first + (i * (i + 1) / 2 * step);
            T sum = b[i * stride];
            for (int j = 0; j < i; j++)
                sum -= row[j * step] * x[j * stride];
            x[i * stride] = sum;
        }

        // By columns of L, so that each unknown is stored once.
        for (int j = size - 1; j >= 0; j--)
        {
            T sum = x[j * stride] * first[j * (j + 3) / 2 * step];
            for (int i = j + 1; i < size; i++)
                sum -= first[((i * (i + 1) / 2) + j) * step] * x[i * stride];
            x[j * stride] = sum;
        }
    }
}
