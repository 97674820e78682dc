using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Runtime.Common;

/// <summary>The features of the processor that decide the last bits of a result.</summary>
internal static class Arithmetic
{
    /// <summary>The widest accelerated width. <c>Vector&lt;T&gt;</c> stops at 256 bits, so it is not asked.</summary>
    public static int VectorBits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    public static string Description =>
        $"{VectorBits} bits on {RuntimeInformation.ProcessArchitecture} {(HasFma ? "with" : "without")} FMA";

    private static bool HasFma => Fma.IsSupported || AdvSimd.IsSupported;
}
