namespace TaskSolver.Tasks.Dense;

/// <summary>Symmetric positive definite matrices, one in each SIMD lane, stored as their lower triangles row by row.</summary>
internal unsafe interface IDenseKernels<T>
    where T : unmanaged
{
    const double SmallestPivot = 1e-30;

    /// <summary>Adds weight × the lanes at <paramref name="coefficient"/> × a small matrix to evenly spaced rows and columns.</summary>
    void AddBlock(T* matrix, int first, int step, int count, T* block, T* coefficient, T weight);

    /// <summary>Replaces a matrix by L and D⁻¹ of its factorisation LDLᵀ. A lane of zeros stays finite.</summary>
    /// <param name="work">Room for two columns.</param>
    void Factorise(T* matrix, int size, T* work);

    /// <summary>Solves for the values <paramref name="stride"/> apart at <paramref name="input"/>, and stores them likewise.</summary>
    /// <param name="work">Room for one column.</param>
    void Solve(T* factors, int size, T* input, T* output, nint stride, T* work);

    /// <summary>Leaves L below the diagonal, and D on it.</summary>
    void Factorise(Bands<T> bands);

    /// <summary>Solves in place, with one value for each row and lane, the lanes fastest.</summary>
    void Solve(Bands<T> bands, T* values);
}

internal sealed unsafe partial class DenseKernels<T, TVector, TSimd> : IDenseKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddBlock(T* matrix, int first, int step, int count, T* block, T* coefficient, T weight)
    {
        var factor = TSimd.Multiply(TSimd.Broadcast(weight), TSimd.Load(coefficient));
        for (int i = 0; i < count; i++)
        {
            var row = Row(matrix, first + (i * step)) + first;
            for (int j = 0; j <= i; j++)
                row[j * step] = TSimd.Fma(factor, TSimd.Broadcast(block[(i * count) + j]), row[j * step]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factorise(T* matrix, int size, T* work)
    {
        // Rows go in pairs, so that each load from an earlier row serves two of them. The work space holds the pair's rows of LD.
        TVector* upper = (TVector*)work, lower = upper + size;
        for (int i = 0; i < size; i += 2)
        {
            TVector* first = Row(matrix, i), second = i + 1 < size ? Row(matrix, i + 1) : first;
            for (int j = 0; j < i; j++)
            {
                var earlier = Row(matrix, j);
                (upper[j], lower[j]) = SubtractDots(first[j], second[j], upper, lower, earlier, j);
                first[j] = TSimd.Multiply(upper[j], earlier[j]);
                second[j] = TSimd.Multiply(lower[j], earlier[j]);
            }

            (upper[i], lower[i]) = SubtractDots(first[i], second[i], upper, lower, first, i);
            first[i] = InversePivot(upper[i]);
            if (second == first)
                break;
            second[i] = TSimd.Multiply(lower[i], first[i]);
            second[i + 1] = InversePivot(SubtractDots(second[i + 1], default, lower, lower, second, i + 1).First);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(T* factors, int size, T* input, T* output, nint stride, T* work)
    {
        var x = (TVector*)work;
        for (int i = 0; i < size; i++)
            x[i] = SubtractDots(TSimd.Load(input + (i * stride)), default, x, x, Row(factors, i), i).First;
        for (int i = 0; i < size; i++)
            x[i] = TSimd.Multiply(x[i], Row(factors, i)[i]);
        for (int i = size - 1; i >= 0; i--)
        {
            TVector* row = Row(factors, i);
            var negative = TSimd.Subtract(default, x[i]);
            for (int j = 0; j < i; j++)
                x[j] = TSimd.Fma(negative, row[j], x[j]);
            TSimd.Store(output + (i * stride), x[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector* Row(T* matrix, int row) => (TVector*)matrix + (row * (row + 1) / 2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector InversePivot(TVector pivot) =>
        TSimd.Divide(TSimd.Broadcast(T.One), TSimd.Max(pivot, TSimd.Broadcast(T.CreateTruncating(IDenseKernels<T>.SmallestPivot))));

    /// <summary>(first − left·shared, second − right·shared), with two sums for each to hide the latency.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (TVector First, TVector Second) SubtractDots(
        TVector first, TVector second, TVector* left, TVector* right, TVector* shared, nint count)
    {
        TVector leftEven = default, leftOdd = default, rightEven = default, rightOdd = default;
        nint k = 0;
        for (; k + 1 < count; k += 2)
        {
            TVector even = shared[k], odd = shared[k + 1];
            leftEven = TSimd.Fma(left[k], even, leftEven);
            rightEven = TSimd.Fma(right[k], even, rightEven);
            leftOdd = TSimd.Fma(left[k + 1], odd, leftOdd);
            rightOdd = TSimd.Fma(right[k + 1], odd, rightOdd);
        }

        if (k < count)
        {
            leftEven = TSimd.Fma(left[k], shared[k], leftEven);
            rightEven = TSimd.Fma(right[k], shared[k], rightEven);
        }

        return (TSimd.Subtract(first, TSimd.Add(leftEven, leftOdd)), TSimd.Subtract(second, TSimd.Add(rightEven, rightOdd)));
    }
}
