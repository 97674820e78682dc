namespace TaskSolver.Tasks.Cells;

/// <summary>An assembled operator on a box of nodes, which couples each node with its 9 or 27 nearest ones.</summary>
internal unsafe interface IStencilKernel<T>
    where T : unmanaged
{
    /// <summary>Applies it. Up to one vector past the box's nodes in <paramref name="output"/> is overwritten.</summary>
    /// <param name="weights">One padded row of nodes for each neighbour, with the x offset fastest.</param>
    /// <param name="surrounded">The input on the box and on one more layer all round it.</param>
    void Apply(int dimension, Index3 size, T* weights, T* surrounded, T* output);
}

internal sealed unsafe class StencilKernel<T, TVector, TSimd> : IStencilKernel<T>
    where T : unmanaged
    where TVector : unmanaged
    where TSimd : struct, ISimd<T, TVector>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(int dimension, Index3 size, T* weights, T* surrounded, T* output)
    {
        nint stride = Simd.Padded(size.Volume), row = size.X + 2, plane = row * (size.Y + 2);
        int planes = dimension == 3 ? 3 : 1;
        for (int z = 0; z < size.Z; z++)
        {
            for (int y = 0; y < size.Y; y++, weights += size.X, output += size.X)
            {
                for (nint x = 0; x < size.X; x += TSimd.Lanes)
                {
                    TVector sum = default;
                    T* weight = weights + x, value = surrounded + (z * plane) + (y * row) + x;
                    for (int layer = 0; layer < planes; layer++, weight += 9 * stride, value += plane)
                    {
                        var sides = TSimd.Add(Line(weight, value, stride), Line(weight + (6 * stride), value + (2 * row), stride));
                        sum = TSimd.Add(sum, TSimd.Add(sides, Line(weight + (3 * stride), value + row, stride)));
                    }

                    TSimd.Store(output + x, sum);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Line(T* weight, T* value, nint stride)
    {
        var sum = TSimd.Multiply(TSimd.Load(weight), TSimd.Load(value));
        sum = TSimd.Fma(TSimd.Load(weight + stride), TSimd.Load(value + 1), sum);
        return TSimd.Fma(TSimd.Load(weight + (2 * stride)), TSimd.Load(value + 2), sum);
    }
}
