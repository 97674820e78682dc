namespace TaskSolver.Tasks.Dense;

/// <summary>Loops over short, unaligned vectors of real or <see cref="Complex"/> numbers. They touch nothing past the end.</summary>
internal static unsafe class DenseVectors
{
    /// <summary>target += factor·source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled<T>(T* target, T factor, T* source, nint count)
        where T : unmanaged, INumberBase<T>
    {
        nint at = 0;
        if (typeof(T) == typeof(Complex))
        {
            var number = Unsafe.BitCast<T, Complex>(factor);
            var (real, imaginary) = (Vector256.Create(number.Real), number.Imaginary * Vector256.Create(-1.0, 1, -1, 1));
            for (; at + 1 < count; at += 2)
            {
                var pair = Vector256.Load((double*)(source + at));
                var sum = Vector256.MultiplyAddEstimate(real, pair, Vector256.Load((double*)(target + at)));
                Vector256.MultiplyAddEstimate(imaginary, SwapParts(pair), sum).Store((double*)(target + at));
            }
        }
        else
        {
            at = Vector256.IsHardwareAccelerated
                ? AddWholeVectors<T, Vector256<T>, Simd256<T>>(target, factor, source, count)
                : AddWholeVectors<T, Vector128<T>, Simd128<T>>(target, factor, source, count);
        }

        for (; at < count; at++)
            target[at] += factor * source[at];
    }

    /// <summary>The same for all of a span. The source may be longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> source)
    {
        fixed (double* to = target, from = source[..target.Length])
            AddScaled(to, scale, from, target.Length);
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
                AddScaled(to, T.One, from, size.X);
        }
    }

    /// <summary>The sum of the products of doubles or complex numbers, with no complex conjugate.</summary>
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

    /// <returns>The number of values that were done.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    private static nint AddWholeVectors<T, TVector, TSimd>(T* target, T factor, T* source, nint count)
        where T : unmanaged
        where TVector : unmanaged
        where TSimd : struct, ISimd<T, TVector>
    {
        nint at = 0;
        for (; at + TSimd.Lanes <= count; at += TSimd.Lanes)
            TSimd.Store(target + at, TSimd.Add(TSimd.Load(target + at), TSimd.Multiply(TSimd.Broadcast(factor), TSimd.Load(source + at))));
        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> SwapParts(Vector256<double> pair) => Vector256.Shuffle(pair, Vector256.Create(1, 0, 3, 2));
}
