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
internal sealed unsafe class ComplexVectors<T, TRow> : IComplexVectors
    where T : unmanaged, IComplexPack<T>
    where TRow : unmanaged, IComplexPack<TRow>
{
    public int Lanes => T.Lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex Dot(double* left, double* right, int length)
    {
        TRow straight = default, crossed = default;
        for (TRow* first = (TRow*)left, second = (TRow*)right; first < left + length; first++, second++)
        {
            straight = TRow.Fma(*first, *second, straight);
            crossed = TRow.Fma(*first, TRow.Swapped(*second), crossed);
        }

        TRow* sums = stackalloc TRow[] { straight, crossed };
        var (real, imaginary) = (0.0, 0.0);
        for (T* pack = (T*)sums; pack < sums + 1; pack++)
        {
            for (double* lane = (double*)pack; lane < (double*)pack + T.Lanes; lane++)
                (real, imaginary) = (real + lane[0] + lane[T.Lanes], imaginary + lane[2 * TRow.Lanes] - lane[(2 * TRow.Lanes) + T.Lanes]);
        }

        return new Complex(real, imaginary);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Combine(double* target, Complex keep, Complex scale, double* source, int length)
    {
        if (keep == 0)
            new Span<double>(target, length).Clear();
        for (TRow* row = (TRow*)target; keep != 0 && keep != 1 && row < target + length; row++)
            *row = TRow.Product(TRow.Of(keep.Real, keep.Imaginary), *row);
        var factor = new SplitFactor<TRow>(TRow.Of(scale.Real, scale.Imaginary));
        for (TRow* row = (TRow*)target, other = (TRow*)source; row < target + length; row++, other++)
            *row = factor.AddTimes(*other, *row);
    }
}
