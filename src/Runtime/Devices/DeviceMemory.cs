using ILGPU;

namespace TaskSolver.Runtime;

/// <summary>Where some values lie on the device. A kernel opens it with <see cref="DeviceMemory.Open"/>.</summary>
public readonly unsafe struct DeviceArray<T>
    where T : unmanaged
{
    internal DeviceArray(long start) => Start = start;

    /// <summary>In bytes, from the start of the device's one buffer.</summary>
    internal long Start { get; }

    /// <summary>The values from <paramref name="offset"/> on.</summary>
    public static DeviceArray<T> operator +(DeviceArray<T> array, int offset) => new(array.Start + ((long)offset * sizeof(T)));

    /// <summary>The same place under another type. Both must have the same size if it is to be opened.</summary>
    internal DeviceArray<TOther> As<TOther>()
        where TOther : unmanaged => new(Start);
}

/// <summary>A device kernel's way to its data.</summary>
public readonly unsafe struct DeviceMemory
{
    private readonly ArrayView<long> words;

    internal DeviceMemory(ArrayView<long> words, bool isSimulated)
    {
        this.words = words;
        IsSimulated = isSimulated;
    }

    /// <summary>A constant in every compiled kernel, so a test for it costs nothing.</summary>
    internal bool IsSimulated { get; }

    /// <summary>The values of an array that the kernel holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DeviceSpan<T> Open<T>(DeviceArray<T> array)
        where T : unmanaged => IsSimulated
        ? new(words.Cast<T>(), array.Start / sizeof(T), true)
        : new(words.Cast<byte>().SubView(array.Start, (long)sizeof(T)).Cast<T>(), 0, false);
}

/// <summary>Values on the device, inside a kernel. Like a pointer, it has no length, and no index is checked.</summary>
/// <remarks>
/// On a GPU it is a pointer, so that an address takes one instruction. The simulator refuses an index outside a view, and so keeps
/// the whole buffer and a place in it.
/// </remarks>
public readonly struct DeviceSpan<T>
    where T : unmanaged
{
    private readonly ArrayView<T> view;
    private readonly long start;
    private readonly bool isSimulated;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal DeviceSpan(ArrayView<T> view, long start, bool isSimulated)
    {
        this.view = view;
        this.start = start;
        this.isSimulated = isSimulated;
    }

    /// <summary>One value.</summary>
    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref view[start + index];
    }

    /// <summary>The values from <paramref name="offset"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DeviceSpan<T> operator +(DeviceSpan<T> span, int offset) => span.isSimulated
        ? new(span.view, span.start + offset, true)
        : new(span.view.SubView(offset, 1), 0, false);
}
