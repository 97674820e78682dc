using System.Buffers;
using System.IO.Hashing;

namespace TaskSolver.Runtime;

/// <summary>Registers your own memory, so that tasks can declare it. Nothing is copied, and there is nothing to dispose of.</summary>
public static class Region
{
    /// <summary>Registers an array.</summary>
    /// <param name="name">What messages call it. By default, the expression that you passed.</param>
    public static Region<T> Of<T>(T[] values, [CallerArgumentExpression(nameof(values))] string name = "a region") =>
        new(values ?? throw new ArgumentNullException(nameof(values)), name, isSlice: false);

    /// <summary>Registers a stretch of memory.</summary>
    /// <inheritdoc cref="Of{T}(T[], string)" path="/param"/>
    public static Region<T> Of<T>(Memory<T> values, [CallerArgumentExpression(nameof(values))] string name = "a region") =>
        new(values, name, isSlice: false);
}

/// <summary>Your own memory, as tasks declare it. Regions may overlap: tasks then depend on each other as if they shared one.</summary>
public sealed class Region<T> : TaskResource
{
    private readonly string name;
    private readonly bool isSlice;

    internal Region(Memory<T> memory, string name, bool isSlice)
    {
        (Memory, this.name, this.isSlice) = (memory, name, isSlice);
        Bytes = (long)memory.Length * Unsafe.SizeOf<T>();
    }

    /// <summary>The number of values.</summary>
    public int Length => Memory.Length;

    internal Memory<T> Memory { get; }

    internal override Extent? Extent =>
        MemoryMarshal.TryGetArray<T>(Memory, out var segment) ? new Extent(segment.Array!, segment.Offset, segment.Count)
        : MemoryMarshal.TryGetMemoryManager<T, MemoryManager<T>>(Memory, out var manager, out int start, out int length)
            ? new Extent(manager, start, length)
        : null;

    /// <summary>A part of this region. It also serves C#'s ranges, as in <c>region[10..20]</c>.</summary>
    public Region<T> Slice(int start, int length) => new(Memory.Slice(start, length), name, isSlice: true);

    /// <summary>Cuts it into consecutive parts whose lengths differ by at most one.</summary>
    public Region<T>[] Split(int parts)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(parts);
        return [.. Enumerable.Range(0, parts).Select(part => this[StartOf(part)..StartOf(part + 1)])];

        int StartOf(long part) => (int)(part * Length / parts);
    }

    /// <inheritdoc/>
    public override string ToString() => isSlice && Extent is { } extent ? $"{name}[{extent.Start}..{extent.End}]" : name;

    internal override ulong Hash()
    {
        ulong hash = 0;
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>())
        {
            // The garbage collector may change a reference's bits at any time.
            foreach (var value in Memory.Span)
                hash = (31 * hash) + (uint)(typeof(T).IsValueType ? 0 : RuntimeHelpers.GetHashCode(value));
            return hash;
        }

        for (var rest = Memory.Span; !rest.IsEmpty;)
        {
            int count = Math.Min(rest.Length, int.MaxValue / Unsafe.SizeOf<T>());
            var bytes = MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<T, byte>(ref rest[0]), count * Unsafe.SizeOf<T>());
            hash = XxHash3.HashToUInt64(bytes, (long)hash);
            rest = rest[count..];
        }

        return hash;
    }
}
