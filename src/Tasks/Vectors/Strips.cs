namespace TaskSolver.Tasks.Vectors;

/// <summary>Shares out a vector among a device's threads. Each takes a strip: eight values, which lie a warp's width apart.</summary>
/// <remarks>A thread loads its whole strip before it stores anything. With fewer loads under way, a GPU's memory would idle.</remarks>
internal static class Strips
{
    public const int Values = 8, Step = 32;

    /// <summary>How far a strip's second <see cref="HalfStrip{T}"/> lies behind its first.</summary>
    public const int Half = Values / 2 * Step;

    public static int Count(int length) => (length / (Values * Step) * Step) + Math.Min(Step, length % (Values * Step));

    /// <summary>The place of a strip's first value.</summary>
    public static int Start(int strip) => ((strip & -Step) * Values) + (strip & (Step - 1));
}

/// <summary>Four values of a strip. Those beyond the vector's end repeat its last value, which spares the loads a branch.</summary>
internal readonly struct HalfStrip<T>(DeviceSpan<T> vector, int start, int length)
    where T : unmanaged
{
    public readonly T First = vector[Math.Min(start, length - 1)], Second = vector[Math.Min(start + Strips.Step, length - 1)];
    public readonly T Third = vector[Math.Min(start + (2 * Strips.Step), length - 1)];
    public readonly T Fourth = vector[Math.Min(start + (3 * Strips.Step), length - 1)];
}

/// <summary>A value in either precision, for a kernel that computes in double. ILGPU cannot compile generic conversions.</summary>
internal interface IStored
{
    double Value { get; set; }
}

internal struct StoredSingle : IStored
{
    private float stored;

    public double Value { readonly get => stored; set => stored = (float)value; }
}

internal struct StoredDouble : IStored
{
    public double Value { get; set; }
}

/// <summary>An array of floats or of doubles, so that one kernel serves both and is compiled only once.</summary>
internal readonly struct RealArray(DeviceArray<double> place, int valueBytes)
{
    private readonly long valueBytes = valueBytes;

    public bool IsSingle => valueBytes == sizeof(float);

    public static unsafe RealArray Of<T>(DeviceArray<T> array)
        where T : unmanaged => new(array.As<double>(), sizeof(T));

    public DeviceSpan<T> Open<T>(DeviceMemory memory)
        where T : unmanaged, IStored => memory.Open(place.As<T>());
}
