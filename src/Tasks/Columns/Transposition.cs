using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Tasks.Columns;

/// <summary>Converts between a SIMD vector for some layers of one column, and a vector for one layer of several columns.</summary>
internal static unsafe class Transposition
{
    /// <summary>Transposes as many rows of one vector each as a vector has lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Square<T, TVector>(T* source, nint sourcePitch, T* target, nint targetPitch)
        where T : unmanaged
        where TVector : unmanaged
    {
        if (Avx.IsSupported && typeof(TVector) == typeof(Vector256<double>))
        {
            TwoRows((double*)source, sourcePitch, (double*)target, targetPitch);
            TwoRows((double*)source + 2, sourcePitch, (double*)target + (2 * targetPitch), targetPitch);
        }
        else if (Avx.IsSupported && typeof(TVector) == typeof(Vector256<float>))
        {
            FourRows((float*)source, sourcePitch, (float*)target, targetPitch);
            FourRows((float*)source + 4, sourcePitch, (float*)target + (4 * targetPitch), targetPitch);
        }
        else
        {
            Rectangle(source, sourcePitch, target, targetPitch, sizeof(TVector) / sizeof(T), sizeof(TVector) / sizeof(T));
        }
    }

    /// <summary>Transposes any number of the source's rows and columns, value by value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Rectangle<T>(T* source, nint sourcePitch, T* target, nint targetPitch, int rows, int columns)
        where T : unmanaged
    {
        for (nint row = 0; row < rows; row++)
        {
            for (nint column = 0; column < columns; column++)
                target[(column * targetPitch) + row] = source[(row * sourcePitch) + column];
        }
    }

    // Loading the halves separately avoids shuffles across them, which are slow.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<T> Halves<T>(T* lower, T* upper)
        where T : unmanaged => Vector128.Load(lower).ToVector256Unsafe().WithUpper(Vector128.Load(upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TwoRows(double* source, nint pitch, double* target, nint targetPitch)
    {
        Vector256<double> even = Halves(source, source + (2 * pitch)), odd = Halves(source + pitch, source + (3 * pitch));
        Avx.UnpackLow(even, odd).Store(target);
        Avx.UnpackHigh(even, odd).Store(target + targetPitch);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FourRows(float* source, nint pitch, float* target, nint targetPitch)
    {
        float* upper = source + (4 * pitch);
        Vector256<float> a = Halves(source, upper), b = Halves(source + pitch, upper + pitch);
        Vector256<float> c = Halves(source + (2 * pitch), upper + (2 * pitch)), d = Halves(source + (3 * pitch), upper + (3 * pitch));
        Vector256<double> lowFirst = Avx.UnpackLow(a, b).AsDouble(), lowSecond = Avx.UnpackLow(c, d).AsDouble();
        Vector256<double> highFirst = Avx.UnpackHigh(a, b).AsDouble(), highSecond = Avx.UnpackHigh(c, d).AsDouble();
        Avx.UnpackLow(lowFirst, lowSecond).AsSingle().Store(target);
        Avx.UnpackHigh(lowFirst, lowSecond).AsSingle().Store(target + targetPitch);
        Avx.UnpackLow(highFirst, highSecond).AsSingle().Store(target + (2 * targetPitch));
        Avx.UnpackHigh(highFirst, highSecond).AsSingle().Store(target + (3 * targetPitch));
    }
}
