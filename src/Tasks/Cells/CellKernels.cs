namespace TaskSolver.Tasks.Cells;

/// <summary>The kernels of the interior-penalty method that need no unrolling.</summary>
internal unsafe interface ICellKernels<T>
    where T : unmanaged
{
    /// <summary>Replaces traces by their jumps against the mirror image, which make the facet term Nitsche's term.</summary>
    void BoundaryJumps(T* own, T penalty, int half);

    /// <summary>output = keep·output + scale·input / (K·eigenvalue + max(c, 0)). With keep = 0, the output is not read.</summary>
    void InvertDiagonal(in Diagonal<T> diagonal, T* input, T* output, T keep, T scale);
}

/// <summary>The blocks of a tile's cells in the modal basis.</summary>
internal unsafe struct Diagonal<T>
    where T : unmanaged
{
    public int Rows;
    public int Stride;
    public T* Eigenvalues;
    public T* Diffusion;
    public T* Reaction;
}

internal sealed unsafe class CellKernels<T, TVector, TSimd> : ICellKernels<T>
    where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void BoundaryJumps(T* own, T penalty, int half)
    {
        var negativePenalty = TSimd.Broadcast(-penalty);
        for (nint at = 0; at < half; at += TSimd.Lanes)
        {
            TVector v = TSimd.Load(own + at), w = TSimd.Load(own + half + at);
            TSimd.Store(own + at, TSimd.Add(v, v));
            TSimd.Store(own + half + at, TSimd.Fma(negativePenalty, v, TSimd.Add(w, w)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void InvertDiagonal(in Diagonal<T> diagonal, T* input, T* output, T keep, T scale)
    {
        TVector kept = TSimd.Broadcast(keep), factor = TSimd.Broadcast(scale);
        T* diffusion = diagonal.Diffusion, reaction = diagonal.Reaction;
        nint stride = diagonal.Stride;
        bool overwrites = keep == T.Zero;
        for (int row = 0; row < diagonal.Rows; row++, input += stride, output += stride)
        {
            var eigenvalue = TSimd.Broadcast(diagonal.Eigenvalues[row]);
            for (nint at = 0; at < stride; at += TSimd.Lanes)
            {
                var entry = TSimd.Fma(eigenvalue, TSimd.Load(diffusion + at), TSimd.Max(TSimd.Load(reaction + at), default));
                var step = TSimd.Divide(TSimd.Multiply(factor, TSimd.Load(input + at)), entry);
                TSimd.Store(output + at, overwrites ? step : TSimd.Fma(kept, TSimd.Load(output + at), step));
            }
        }
    }
}
