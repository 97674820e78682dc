using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace TaskSolver.Tasks;

/// <summary>The inner loops of a factorisation, on short vectors of <see cref="double"/> or <see cref="Complex"/>.</summary>
internal static unsafe class DenseVectors
{
    /// <summary>Target += factor·source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled<T>(T* target, T factor, T* source, nint count)
        where T : unmanaged, INumberBase<T>
    {
        if (typeof(T) == typeof(double))
        {
            SmallMatrices.AddScaled((double*)target, Unsafe.BitCast<T, double>(factor), (double*)source, count);
            return;
        }

        var number = Unsafe.BitCast<T, Complex>(factor);
        var (real, imaginary) = (Vector256.Create(number.Real), number.Imaginary * Vector256.Create(-1.0, 1, -1, 1));
        for (nint at = 0; at + 1 < count; at += 2)
        {
            var pair = Vector256.Load((double*)(source + at));
            var sum = Vector256.MultiplyAddEstimate(real, pair, Vector256.Load((double*)(target + at)));
            Vector256.MultiplyAddEstimate(imaginary, SwapParts(pair), sum).Store((double*)(target + at));
        }

        if (count % 2 == 1)
            target[count - 1] += factor * source[count - 1];
    }

    /// <summary>The sum of the products, with no complex conjugate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Dot<T>(T* left, T* right, nint count)
        where T : unmanaged, INumberBase<T>
    {
        Vector256<double> straight = default, crossed = default;
        nint at = 0, step = Vector256<byte>.Count / sizeof(T);
        for (; at + step <= count; at += step)
        {
            Vector256<double> one = Vector256.Load((double*)(left + at)), other = Vector256.Load((double*)(right + at));
            straight = Vector256.MultiplyAddEstimate(one, other, straight);
            if (typeof(T) == typeof(Complex))
                crossed = Vector256.MultiplyAddEstimate(one, SwapParts(other), crossed);
        }

        var sum = typeof(T) == typeof(double)
            ? Unsafe.BitCast<double, T>(Vector256.Sum(straight))
            : Unsafe.BitCast<Complex, T>(new Complex(straight[0] - straight[1] + (straight[2] - straight[3]), Vector256.Sum(crossed)));
        for (; at < count; at++)
            sum += left[at] * right[at];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> SwapParts(Vector256<double> pair) => Vector256.Shuffle(pair, Vector256.Create(1, 0, 3, 2));
}
