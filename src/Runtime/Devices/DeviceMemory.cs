using ILGPU;

namespace TaskSolver.Runtime;

/// <summary>Where some values lie on the device. A kernel opens it with <see cref="DeviceMemory.Open"/>.</summary>
public readonly struct DeviceArray<T>
    where T : unmanaged
{
    internal DeviceArray(long start) => Start = start;

    /// <summary>In values, from the start of the device's one buffer.</summary>
    internal long Start { get; }

    /// <summary>The values from <paramref name="offset"/> on.</summary>
    public static DeviceArray<T> operator +(DeviceArray<T> array, int offset) => new(array.Start + offset);

    /// <summary>The same place under another type. Both must have the same size if it is to be opened.</summary>
    internal DeviceArray<TOther> As<TOther>()
        where TOther : unmanaged => new(Start);
}

/// <summary>A device kernel's way to its data.</summary>
public readonly struct DeviceMemory
{
    private readonly ArrayView<long> words;

    internal DeviceMemory(ArrayView<long> words) => this.words = words;

    /// <summary>The values of an array that the kernel holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DeviceSpan<T> Open<T>(DeviceArray<T> array)
        where T : unmanaged => new(words.Cast<T>(), array.Start);
}

/// <summary>Values on the device, inside a kernel. Like a pointer, it has no length, and no index is checked.</summary>
public readonly struct DeviceSpan<T>
    where T : unmanaged
{
    private readonly ArrayView<T> all;
    private readonly long start;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal DeviceSpan(ArrayView<T> all, long start)
    {
        this.all = all;
        this.start = start;
    }

    /// <summary>One value.</summary>
    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref all[start + index];
    }

    /// <summary>The values from <paramref name="offset"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DeviceSpan<T> operator +(DeviceSpan<T> span, int offset) => new(span.all, span.start + offset);
}
