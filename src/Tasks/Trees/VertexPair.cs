using System.Runtime.Intrinsics.X86;
using FourLanes = TaskSolver.Tasks.Simd256<double>;

namespace TaskSolver.Tasks.Trees;

/// <summary>A single channel at two vertices. Each half gets the same bits as a <see cref="OneChannel"/> would.</summary>
internal readonly unsafe struct VertexPair(Vector256<double> parts) : IComplexPack<VertexPair>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Vector256<double> parts = parts;

    public static int Lanes => 2;

    [MethodImpl(Inline)]
    public static VertexPair operator +(VertexPair left, VertexPair right) => new(FourLanes.Add(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static VertexPair operator -(VertexPair left, VertexPair right) => new(FourLanes.Subtract(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static VertexPair operator *(VertexPair left, VertexPair right) => new(FourLanes.Multiply(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static VertexPair Fma(VertexPair left, VertexPair right, VertexPair addend) =>
        new(FourLanes.Fma(left.parts, right.parts, addend.parts));

    [MethodImpl(Inline)]
    public static VertexPair Max(VertexPair left, VertexPair right) => new(FourLanes.Max(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static VertexPair Product(VertexPair left, VertexPair right) => Fma(Crossed(left), Swapped(right), Straight(left) * right);

    [MethodImpl(Inline)]
    public static VertexPair Straight(VertexPair value) => new(Vector256.Shuffle(value.parts, Vector256.Create(0, 0, 2, 2)));

    [MethodImpl(Inline)]
    public static VertexPair Crossed(VertexPair value) =>
        new(Vector256.Shuffle(value.parts, Vector256.Create(1, 1, 3, 3)) ^ Vector256.Create(-0.0, 0.0, -0.0, 0.0));

    [MethodImpl(Inline)]
    public static VertexPair Swapped(VertexPair value) => new(Vector256.Shuffle(value.parts, Vector256.Create(1, 0, 3, 2)));

    [MethodImpl(Inline)]
    public static VertexPair Broadcast(double value) => new(FourLanes.Broadcast(value));

    [MethodImpl(Inline)]
    public static VertexPair Of(double real, double imaginary) => new(Vector256.Create(Vector128.Create(real, imaginary)));

    [MethodImpl(Inline)]
    public static VertexPair Reals(double* values) =>
        new(Vector256.Shuffle(Vector128.Load(values).ToVector256Unsafe(), Vector256.Create(0, 0, 1, 1)));

    [MethodImpl(Inline)]
    public static VertexPair Squared(VertexPair value) => (value * value) + Swapped(value * value);
}

/// <summary>Moves packs into and out of a row, which is a <see cref="VertexPair"/> or else a single pack.</summary>
internal static unsafe class Rows<T, TRow>
    where T : unmanaged
    where TRow : unmanaged
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>The vertices in a row.</summary>
    public static int Width { [MethodImpl(Inline)] get => sizeof(TRow) / sizeof(T); }

    [MethodImpl(Inline)]
    public static TRow Join(T* first, T* last) => sizeof(TRow) == sizeof(T) ? *(TRow*)first : Unsafe.BitCast<Vector256<double>, TRow>(
        Vector128.Load((double*)first).ToVector256Unsafe().WithUpper(Vector128.Load((double*)last)));

    [MethodImpl(Inline)]
    public static TRow Repeat(T* pack) => sizeof(TRow) > sizeof(T) && Avx.IsSupported
        ? Unsafe.BitCast<Vector256<double>, TRow>(Avx.BroadcastVector128ToVector256((double*)pack))
        : Join(pack, pack);

    /// <summary>The row, with zeros for the vertices that this tile does not count, or whose residuals other tiles still add to.</summary>
    [MethodImpl(Inline)]
    public static TRow Counted(TRow row, byte* marks)
    {
        const long Wanted = VertexBits.Counted, Bits = Wanted | VertexBits.Rim;
        if (sizeof(TRow) == sizeof(T))
            return (*marks & Bits) == Wanted ? row : default;
        var bits = Vector256.Create(*(ushort*)marks).AsInt64() & Vector256.Create(Bits, Bits, Bits << 8, Bits << 8);
        var isCounted = Vector256.Equals(bits, Vector256.Create(Wanted, Wanted, Wanted << 8, Wanted << 8));
        return Unsafe.BitCast<Vector256<long>, TRow>(isCounted & Unsafe.BitCast<TRow, Vector256<long>>(row));
    }

    [MethodImpl(Inline)]
    public static void Split(TRow row, T* first, T* last)
    {
        if (sizeof(TRow) == sizeof(T))
        {
            *(TRow*)first = row;
            return;
        }

        Unsafe.BitCast<TRow, Vector256<double>>(row).GetLower().Store((double*)first);
        Unsafe.BitCast<TRow, Vector256<double>>(row).GetUpper().Store((double*)last);
    }
}
