namespace TaskSolver.Tasks.Vectors;

/// <summary>Sums and products of vectors whose lengths are multiples of <see cref="Simd.MostLanes"/>.</summary>
internal unsafe interface IVectorKernels<T>
    where T : unmanaged
{
    /// <summary>y = keep·y + scale·x. With keep = 0, y is not read.</summary>
    void Combine(T* y, T keep, T scale, float* x, int length);

    /// <inheritdoc cref="Combine(T*, T, T, float*, int)"/>
    void Combine(T* y, T keep, T scale, double* x, int length);

    /// <summary>y = scale·x, rounded to the precision of y after the product.</summary>
    void Convert(float* y, T scale, T* x, int length);

    /// <inheritdoc cref="Convert(float*, T, T*, int)"/>
    void Convert(double* y, T scale, T* x, int length);

    /// <summary>y += scale·weights∘x.</summary>
    void AddProduct(T* y, T scale, T* weights, T* x, int length);

    /// <summary>(x, y) = (x − y, y − x).</summary>
    void SubtractEachOther(T* x, T* y, int length);

    T Dot(T* x, T* y, int length);

    StepProducts Products(float* direction, T* image, T* residual, int length);
}

/// <summary>The products p·Ap, r·r, r·Ap and Ap·Ap of a step along p. It has the layout of an array.</summary>
internal readonly record struct StepProducts(double Curvature, double ResidualSquare, double Overlap, double ImageSquare)
{
    public const int Count = 4;
}

/// <summary>Picks the overload for a generic operand; a generic virtual method would be looked up at every call.</summary>
internal static unsafe class VectorKernels
{
    public static void Combine<T, TOther>(this IVectorKernels<T> kernels, T* y, T keep, T scale, TOther* x, int length)
        where T : unmanaged
        where TOther : unmanaged
    {
        if (typeof(TOther) == typeof(float))
            kernels.Combine(y, keep, scale, (float*)x, length);
        else
            kernels.Combine(y, keep, scale, (double*)x, length);
    }

    public static void Convert<T, TOther>(this IVectorKernels<T> kernels, TOther* y, T scale, T* x, int length)
        where T : unmanaged
        where TOther : unmanaged
    {
        if (typeof(TOther) == typeof(float))
            kernels.Convert((float*)y, scale, x, length);
        else
            kernels.Convert((double*)y, scale, x, length);
    }
}

internal sealed unsafe class VectorKernels<T, TVector, TSimd> : IVectorKernels<T>
    where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
{
    public void Combine(T* y, T keep, T scale, float* x, int length) => CombineWith(y, keep, scale, x, length);

    public void Combine(T* y, T keep, T scale, double* x, int length) => CombineWith(y, keep, scale, x, length);

    public void Convert(float* y, T scale, T* x, int length) => ConvertTo(y, scale, x, length);

    public void Convert(double* y, T scale, T* x, int length) => ConvertTo(y, scale, x, length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddProduct(T* y, T scale, T* weights, T* x, int length)
    {
        var factor = TSimd.Broadcast(scale);
        for (nint at = 0; at < length; at += TSimd.Lanes)
            TSimd.Store(y + at, TSimd.Fma(TSimd.Multiply(factor, TSimd.Load(weights + at)), TSimd.Load(x + at), TSimd.Load(y + at)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractEachOther(T* x, T* y, int length)
    {
        for (nint at = 0; at < length; at += TSimd.Lanes)
        {
            TVector first = TSimd.Load(x + at), second = TSimd.Load(y + at);
            TSimd.Store(x + at, TSimd.Subtract(first, second));
            TSimd.Store(y + at, TSimd.Subtract(second, first));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CombineWith<TOther>(T* y, T keep, T scale, TOther* x, int length)
        where TOther : unmanaged
    {
        TVector kept = TSimd.Broadcast(keep), factor = TSimd.Broadcast(scale);
        if (keep == T.Zero)
        {
            for (nint at = 0; at < length; at += TSimd.Lanes)
                TSimd.Store(y + at, TSimd.Multiply(factor, TSimd.LoadConverted(x + at)));
            return;
        }

        for (nint at = 0; at < length; at += TSimd.Lanes)
            TSimd.Store(y + at, TSimd.Fma(factor, TSimd.LoadConverted(x + at), TSimd.Multiply(kept, TSimd.Load(y + at))));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ConvertTo<TOther>(TOther* y, T scale, T* x, int length)
        where TOther : unmanaged
    {
        var factor = TSimd.Broadcast(scale);
        for (nint at = 0; at < length; at += TSimd.Lanes)
            TSimd.StoreConverted(y + at, TSimd.Multiply(factor, TSimd.Load(x + at)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Dot(T* x, T* y, int length)
    {
        // Two sums hide the latency of the multiply-add.
        TVector first = default, second = default;
        nint at = 0;
        for (; at + (2 * TSimd.Lanes) <= length; at += 2 * TSimd.Lanes)
        {
            first = TSimd.Fma(TSimd.Load(x + at), TSimd.Load(y + at), first);
            second = TSimd.Fma(TSimd.Load(x + at + TSimd.Lanes), TSimd.Load(y + at + TSimd.Lanes), second);
        }

        if (at < length)
            first = TSimd.Fma(TSimd.Load(x + at), TSimd.Load(y + at), first);
        return TSimd.Sum(TSimd.Add(first, second));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public StepProducts Products(float* direction, T* image, T* residual, int length)
    {
        TVector curvature = default, residualSquare = default, overlap = default, imageSquare = default;
        for (nint at = 0; at < length; at += TSimd.Lanes)
        {
            TVector q = TSimd.Load(image + at), r = TSimd.Load(residual + at);
            curvature = TSimd.Fma(TSimd.LoadConverted(direction + at), q, curvature);
            residualSquare = TSimd.Fma(r, r, residualSquare);
            overlap = TSimd.Fma(r, q, overlap);
            imageSquare = TSimd.Fma(q, q, imageSquare);
        }

        return new StepProducts(Total(curvature), Total(residualSquare), Total(overlap), Total(imageSquare));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static double Total(TVector lanes) => double.CreateTruncating(TSimd.Sum(lanes));
    }
}
