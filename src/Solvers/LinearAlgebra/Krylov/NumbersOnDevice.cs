using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A vector inside a Krylov method's device kernel: packs of complex numbers, or real numbers if it has no lanes.</summary>
/// <remarks>The kernels wait for memory, so the arithmetic on zero imaginary parts costs real vectors no time.</remarks>
internal readonly struct NumbersOnDevice(DeviceSpan<double> parts, int lanes)
{
    public Complex this[int number]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => lanes == 0 ? new(parts[number], 0) : new Packs(parts, lanes)[number];
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            var packs = new Packs(parts, lanes);
            if (lanes == 0)
                parts[number] = value.Real;
            else
                packs[number] = value;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NumbersOnDevice Open(DeviceMemory memory, DeviceArray<double> array, int lanes) => new(memory.Open(array), lanes);
}
