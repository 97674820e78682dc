namespace TaskSolver.Tasks.Trees;

/// <summary>Operations on complex vectors made of packs. A length counts doubles, and is a multiple of the widest vector.</summary>
internal unsafe interface IComplexVectors
{
    /// <summary>The numbers in a pack.</summary>
    int Lanes { get; }

    /// <summary>With the conjugate of <paramref name="left"/>.</summary>
    Complex Dot(double* left, double* right, int length);

    /// <summary>target = keep·target + scale·source. With keep = 0, the target is not read.</summary>
    void Combine(double* target, Complex keep, Complex scale, double* source, int length);
}

/// <inheritdoc cref="IComplexVectors"/>
internal sealed unsafe class ComplexVectors<T> : IComplexVectors
    where T : unmanaged, IComplexPack<T>
{
    public int Lanes => T.Lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex Dot(double* left, double* right, int length)
    {
        T straight = default, crossed = default;
        for (T* first = (T*)left, second = (T*)right; first < left + length; first++, second++)
        {
            straight = T.Fma(*first, *second, straight);
            crossed = T.Fma(*first, T.Swapped(*second), crossed);
        }

        T* sums = stackalloc T[] { straight, crossed };
        var (real, imaginary) = (0.0, 0.0);
        for (double* lane = (double*)sums; lane < (double*)sums + T.Lanes; lane++)
            (real, imaginary) = (real + lane[0] + lane[T.Lanes], imaginary + lane[2 * T.Lanes] - lane[3 * T.Lanes]);
        return new Complex(real, imaginary);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Combine(double* target, Complex keep, Complex scale, double* source, int length)
    {
        if (keep == 0)
            new Span<double>(target, length).Clear();
        for (T* pack = (T*)target; keep != 0 && keep != 1 && pack < target + length; pack++)
            *pack = T.Product(T.Of(keep.Real, keep.Imaginary), *pack);
        T straight = T.Broadcast(scale.Real), crossed = T.Of(-scale.Imaginary, scale.Imaginary);
        for (T* pack = (T*)target, other = (T*)source; pack < target + length; pack++, other++)
            *pack = T.Fma(crossed, T.Swapped(*other), T.Fma(straight, *other, *pack));
    }
}
