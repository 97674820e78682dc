using System.Numerics;
using System.Runtime.CompilerServices;

namespace TaskSolver.Tasks;

/// <summary>Sums of short, unaligned rows, which touch nothing past a row's end.</summary>
internal static unsafe class Rows
{
    /// <summary>target += scale·source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add<T>(T* target, T scale, T* source, nint length)
        where T : unmanaged, INumber<T>
    {
        nint at = 0;
        for (; at + Vector<T>.Count <= length; at += Vector<T>.Count)
            (Vector.Load(target + at) + (Vector.Load(source + at) * scale)).Store(target + at);
        for (; at < length; at++)
            target[at] += source[at] * scale;
    }

    /// <summary>The same for all of a span. The source may be longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Span<double> target, double scale, ReadOnlySpan<double> source)
    {
        fixed (double* to = target, from = source[..target.Length])
            Add(to, scale, from, target.Length);
    }

    /// <summary>Adds a box of <paramref name="size"/> that lies in one larger box to its place in another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddBox<T>(T* target, Index3 targetSize, T* source, Index3 sourceSize, Index3 size)
        where T : unmanaged, INumber<T>
    {
        for (int z = 0; z < size.Z; z++)
        {
            T* to = target + ((nint)z * targetSize.X * targetSize.Y), from = source + ((nint)z * sourceSize.X * sourceSize.Y);
            for (int y = 0; y < size.Y; y++, to += targetSize.X, from += sourceSize.X)
                Add(to, T.One, from, size.X);
        }
    }
}
