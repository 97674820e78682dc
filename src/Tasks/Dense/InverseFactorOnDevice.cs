namespace TaskSolver.Tasks.Dense;

/// <summary>Solves with a small matrix LLᵀ on a device, by two products in double precision: x = L⁻ᵀ(L⁻¹b).</summary>
/// <remarks>
/// Substitution would be one long chain. One product with the whole inverse would fail a nearly singular matrix, whose one large
/// eigenvalue swamps every entry of the inverse, but only the last row of L⁻¹.
/// </remarks>
internal static unsafe class InverseFactorOnDevice
{
    /// <summary>Writes the square that <see cref="SolveByInverseFactor"/> takes: L⁻¹ in one triangle, mirrored in the other.</summary>
    /// <param name="matrix">It is overwritten.</param>
    public static void Form(Span<double> matrix, int size, Span<double> square)
    {
        fixed (double* entries = matrix, rows = square)
            SmallMatrices.LastRowsOfInverseFactor(entries, size, rows, size);
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < row; column++)
                square[(row * size) + column] = square[(column * size) + row];
        }
    }

    public static void SolveByInverseFactor<T>(
        this DeviceTask task, DeviceArray<double> square, int size, DeviceArray<T> load, DeviceArray<T> solution)
        where T : unmanaged
    {
        var between = task.Scratch<double>(size);
        int sharedBytes = MultiplyByTriangle<T>.Threads * sizeof(double);
        task.LaunchGroups(new MultiplyByTriangle<T>(square, size, load, between, isLower: 1), size, sharedBytes);
        task.LaunchGroups(new MultiplyByTriangle<T>(square, size, solution, between, isLower: 0), size, sharedBytes);
    }
}

/// <summary>between = lower triangle · outer, or outer = upper triangle · between. A group is one row.</summary>
internal readonly unsafe struct MultiplyByTriangle<T>(
    DeviceArray<double> square, int size, DeviceArray<T> outer, DeviceArray<double> between, int isLower) : IDeviceGroupKernel
    where T : unmanaged
{
    private const int PartialSums = 128;

    public static int Threads => PartialSums;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        int row = group.Index, first = isLower == 1 ? 0 : row, end = isLower == 1 ? row + 1 : size;
        DeviceSpan<double> entries = memory.Open(square) + (row * size), sums = group.Shared<double>();
        for (int part = group.Thread; part < PartialSums; part += group.Size)
        {
            double sum = 0;
            for (int column = first + part; column < end; column += PartialSums)
                sum += entries[column] * (isLower == 1 ? memory.Widened(outer, column) : memory.Open(between)[column]);
            sums[part] = sum;
        }

        for (int half = PartialSums / 2; half > 0; half /= 2)
        {
            group.Barrier();
            for (int part = group.Thread; part < half; part += group.Size)
                sums[part] += sums[part + half];
        }

        if (group.Thread > 0)
            return;
        if (isLower == 1)
            memory.Open(between)[row] = sums[0];
        else if (sizeof(T) == sizeof(float))
            memory.Open(outer.As<float>())[row] = (float)sums[0];
        else
            memory.Open(outer.As<double>())[row] = sums[0];
    }
}
