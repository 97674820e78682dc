using System.Numerics;
using System.Runtime.CompilerServices;

namespace TaskSolver.Tasks;

/// <summary>The passes of sum factorisation on one SIMD batch of cells. The generator unrolls them for each number of points.</summary>
/// <remarks>
/// Values are coefficients in the orthonormal Lagrange basis of the Gauss points, so the quadrature weights never appear.
/// An array of faces holds a vector for each line: the values v at the lower ends, those at the upper ends, and then likewise
/// the slopes w = −∂ₙv/2.
/// </remarks>
internal abstract unsafe class LinePasses<T>(LineTables<T> tables)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    protected T* Derivative => tables.Derivative.Start;

    protected T* Shapes => tables.Shapes.Start;

    /// <summary>The derivative along an axis, of <paramref name="count"/> consecutive vectors that make whole lines.</summary>
    public abstract void Differentiate(int axis, T* input, T* output, int count, ref Lookahead ahead);

    /// <summary>Adds the transpose of <see cref="Differentiate"/> to the output.</summary>
    public abstract void AddTransposed(int axis, T* input, T* output, int count, ref Lookahead ahead);

    /// <summary>Writes the traces at both ends of the lines of a batch whose rows lie <paramref name="stride"/> apart.</summary>
    /// <param name="inner">The number of rows from one point of a line to the next.</param>
    public abstract void Ends(bool withSlopes, T* input, nint stride, T* faces, nint inner, nint lines, ref Lookahead ahead);

    /// <summary>Writes the input plus the transpose of <see cref="Ends"/>. Input and output may be the same.</summary>
    public abstract void Lift(bool withSlopes, T* faces, T* input, nint inputStride, T* output, nint outputStride, nint inner, nint lines);
}

/// <summary>Memory that is asked for a little with each line of a pass, so that the wait for it overlaps the arithmetic.</summary>
internal unsafe struct Lookahead
{
    private const int LineBytes = 64;

    public byte* Next, End;

    /// <summary>The distance between the cache lines that are wanted.</summary>
    public nint Step;

    /// <summary>The cache lines for each call.</summary>
    public nint Burst;

    /// <summary>The cache lines of one batch in a block of rows.</summary>
    public static Lookahead Strided(double* start, nint stride, nint rows, nint calls) =>
        new() { Next = (byte*)start, End = (byte*)(start + (rows * stride)), Step = stride * sizeof(double),
            Burst = (rows + calls - 1) / calls };

    public static Lookahead Contiguous(void* start, nint bytes, nint calls) =>
        new() { Next = (byte*)start, End = (byte*)start + bytes, Step = LineBytes, Burst = (bytes / LineBytes / calls) + 1 };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fetch()
    {
        for (nint left = Burst; left > 0 && Next < End; left--, Next += Step)
            Simd.PrefetchFar<byte, byte>(Next, 0);
    }
}

/// <summary>A small number that is fixed when a generic kernel is compiled.</summary>
internal interface INumeral
{
    static abstract int Value { get; }
}

internal static class Numbers
{
    public readonly struct Zero : INumeral
    {
        public static int Value => 0;
    }

    public readonly struct One : INumeral
    {
        public static int Value => 1;
    }

    public readonly struct Two : INumeral
    {
        public static int Value => 2;
    }

    public readonly struct Three : INumeral
    {
        public static int Value => 3;
    }
}
