using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Tasks;

/// <summary>Facts about vectors that hold at every width.</summary>
internal static unsafe class Simd
{
    /// <summary>The lanes of the widest vector of floats. Rows are padded to it, so one layout serves every width and precision.</summary>
    public const int MostLanes = 16;

    /// <summary>The widest accelerated width. <c>Vector&lt;T&gt;</c> stops at 256 bits, so it is not asked.</summary>
    public static int BestBits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    public static int Padded(int length) => checked(length + MostLanes - 1) / MostLanes * MostLanes;

    /// <summary>Asks for a cache line early. The address need not be valid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }
}
