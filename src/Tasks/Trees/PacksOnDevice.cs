namespace TaskSolver.Tasks.Trees;

/// <summary>The complex numbers of an array of packs, inside a device kernel.</summary>
/// <param name="lanes">A power of two.</param>
internal readonly struct Packs(DeviceSpan<double> parts, int lanes)
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public Complex this[int pack, int lane]
    {
        [MethodImpl(Inline)]
        get => new(parts[(2 * lanes * pack) + lane], parts[(2 * lanes * pack) + lane + lanes]);
        [MethodImpl(Inline)]
        set
        {
            parts[(2 * lanes * pack) + lane] = value.Real;
            parts[(2 * lanes * pack) + lane + lanes] = value.Imaginary;
        }
    }

    /// <summary>The numbers in one row, pack by pack and lane by lane.</summary>
    public Complex this[int number]
    {
        [MethodImpl(Inline)]
        get => new(parts[RealPart(number)], parts[RealPart(number) + lanes]);
        [MethodImpl(Inline)]
        set
        {
            parts[RealPart(number)] = value.Real;
            parts[RealPart(number) + lanes] = value.Imaginary;
        }
    }

    [MethodImpl(Inline)]
    private int RealPart(int number) => number + (number & -lanes);
}

/// <summary>What the device kernels on packs share.</summary>
internal static class PacksOnDevice
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Packs Open(this DeviceMemory memory, DeviceArray<double> array, int lanes) => new(memory.Open(array), lanes);

    /// <summary>The operator of <see cref="Complex"/> for this looks for infinities, which costs a GPU more than the product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Times(this double factor, Complex number) => new(factor * number.Real, factor * number.Imaginary);

    /// <summary>Lets the task's next launches reach any number of arrays, by a table of their places.</summary>
    public static DeviceArray<DeviceArray<double>> Table(this DeviceTask task, DeviceArray<double>[] arrays)
    {
        var table = task.Scratch<DeviceArray<double>>(arrays.Length);
        for (int at = 0; at < arrays.Length; at++)
            task.LaunchBeside(new StorePlace(table + at, arrays[at]), 1);
        return table;
    }

    /// <summary>Sets a declared block to zero, whatever it held.</summary>
    public static void Clear(this DeviceTask task, Block<double> block) =>
        task.Launch(new ClearValues(task.Write(block)), block.Length);

    /// <summary>Leaves the sum of some shared values in the first of them. Their count is a power of two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddShared<T>(this DeviceGroup group, int count)
        where T : unmanaged, IAdditionOperators<T, T, T>
    {
        var terms = group.Shared<T>();
        group.Barrier();
        for (int half = count >> 1; half > 0; half >>= 1)
        {
            for (int at = group.Thread; at < half; at += group.Size)
                terms[at] += terms[at + half];
            group.Barrier();
        }
    }
}

internal readonly struct StorePlace(DeviceArray<DeviceArray<double>> target, DeviceArray<double> place) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item) => memory.Open(target)[item] = place;
}

internal readonly struct ClearValues(DeviceArray<double> values) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item) => memory.Open(values)[item] = 0;
}
