namespace TaskSolver.Tasks.Vectors;

/// <summary>Kernels that measure the peak rate of arithmetic and the memory bandwidth, for the roofline.</summary>
internal unsafe interface ILimitKernels<T>
    where T : unmanaged
{
    /// <summary>The floating-point operations in each round of <see cref="MultiplyAdd"/>.</summary>
    int FlopsPerRound { get; }

    /// <summary>Runs enough independent chains of multiply-adds in registers to fill the pipelines.</summary>
    T MultiplyAdd(T factor, int rounds);

    /// <summary>y += scale·x + z: three streams in and one out, with no line fetched only to be overwritten.</summary>
    void Stream(T* y, T scale, T* x, T* z, int length);
}

internal sealed unsafe class LimitKernels<T, TVector, TSimd> : ILimitKernels<T>
    where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
{
    private const int Chains = 12;

    public int FlopsPerRound => 2 * Chains * TSimd.Lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T MultiplyAdd(T factor, int rounds)
    {
        var scale = TSimd.Broadcast(factor);
        Chain4 first = new(scale, scale), second = new(first.D, scale), third = new(second.D, scale);
        for (; rounds > 0; rounds--)
        {
            first.Advance(scale);
            second.Advance(scale);
            third.Advance(scale);
        }

        return TSimd.Sum(TSimd.Add(first.Total, TSimd.Add(second.Total, third.Total)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Stream(T* y, T scale, T* x, T* z, int length)
    {
        var factor = TSimd.Broadcast(scale);
        for (nint at = 0; at < length; at += TSimd.Lanes)
            TSimd.Store(y + at, TSimd.Add(TSimd.Load(y + at), TSimd.Fma(factor, TSimd.Load(x + at), TSimd.Load(z + at))));
    }

    /// <summary>Four chains with different starts, so that the compiler cannot merge them.</summary>
    private struct Chain4
    {
        public TVector A, B, C, D;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Chain4(TVector start, TVector step)
        {
            A = TSimd.Add(start, step);
            B = TSimd.Add(A, step);
            C = TSimd.Add(B, step);
            D = TSimd.Add(C, step);
        }

        public readonly TVector Total
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => TSimd.Add(TSimd.Add(A, B), TSimd.Add(C, D));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Advance(TVector scale)
        {
            A = TSimd.Fma(A, scale, scale);
            B = TSimd.Fma(B, scale, scale);
            C = TSimd.Fma(C, scale, scale);
            D = TSimd.Fma(D, scale, scale);
        }
    }
}
