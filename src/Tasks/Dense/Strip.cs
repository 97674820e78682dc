namespace TaskSolver.Tasks.Dense;

/// <summary>The inner loops of matrix products, which keep their sums in registers, three vectors to a row or column.</summary>
internal static unsafe class Strip<TVector, TSimd>
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    /// <summary>Subtracts a packed strip, three vectors tall, times four columns from the same four columns further down.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Subtract(double* target, double* strip, double* upper, nint stride, int depth)
    {
        TVector a0 = default, a1 = default, a2 = default, b0 = default, b1 = default, b2 = default;
        TVector c0 = default, c1 = default, c2 = default, d0 = default, d1 = default, d2 = default;
        for (double* last = upper + depth; upper < last; upper++, strip += 3 * TSimd.Lanes)
        {
            TVector x = TSimd.Load(strip), y = TSimd.Load(strip + TSimd.Lanes), z = TSimd.Load(strip + (2 * TSimd.Lanes));
            AddTimes(TSimd.Broadcast(upper[0]), x, y, z, ref a0, ref a1, ref a2);
            AddTimes(TSimd.Broadcast(upper[stride]), x, y, z, ref b0, ref b1, ref b2);
            AddTimes(TSimd.Broadcast(upper[2 * stride]), x, y, z, ref c0, ref c1, ref c2);
            AddTimes(TSimd.Broadcast(upper[3 * stride]), x, y, z, ref d0, ref d1, ref d2);
        }

        SubtractFrom((TVector*)target, a0, a1, a2);
        SubtractFrom((TVector*)(target + stride), b0, b1, b2);
        SubtractFrom((TVector*)(target + (2 * stride)), c0, c1, c2);
        SubtractFrom((TVector*)(target + (3 * stride)), d0, d1, d2);
    }

    /// <summary>(a, b, c) += factor·(x, y, z).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddTimes(TVector factor, TVector x, TVector y, TVector z, ref TVector a, ref TVector b, ref TVector c)
    {
        a = TSimd.Fma(factor, x, a);
        b = TSimd.Fma(factor, y, b);
        c = TSimd.Fma(factor, z, c);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractFrom(TVector* target, TVector first, TVector second, TVector third)
    {
        target[0] = TSimd.Subtract(target[0], first);
        target[1] = TSimd.Subtract(target[1], second);
        target[2] = TSimd.Subtract(target[2], third);
    }
}
