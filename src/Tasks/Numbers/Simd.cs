using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Tasks.Numbers;

/// <summary>Facts about vectors that hold at every width.</summary>
internal static unsafe class Simd
{
    /// <summary>The lanes of the widest vector of floats. Rows are padded to it, so one layout serves every width and precision.</summary>
    public const int MostLanes = 16;

    private const int LineBytes = 64;

    public static int BestBits => Runtime.Common.Arithmetic.VectorBits;

    public static int Padded(int length) => checked(length + MostLanes - 1) / MostLanes * MostLanes;

    /// <summary>Prefetches the vector with this number after <paramref name="first"/>. The address need not be valid.</summary>
    /// <remarks>It acts only at whole numbers of cache lines, so an unrolled loop asks once for each line.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch<T, TVector>(T* first, int vector)
        where T : unmanaged
        where TVector : unmanaged
    {
        if (Sse.IsSupported && vector * sizeof(TVector) % LineBytes == 0)
            Sse.Prefetch0((TVector*)first + vector);
    }

    /// <summary>The same, into the second-level cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void PrefetchFar<T, TVector>(T* first, int vector)
        where T : unmanaged
        where TVector : unmanaged
    {
        if (Sse.IsSupported && vector * sizeof(TVector) % LineBytes == 0)
            Sse.Prefetch1((TVector*)first + vector);
    }
}
