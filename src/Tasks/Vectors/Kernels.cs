namespace TaskSolver.Tasks.Vectors;

/// <summary>Every kernel, for one precision and one vector width.</summary>
internal abstract class Kernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public abstract int Lanes { get; }

    public abstract IVectorKernels<T> Vectors { get; }

    public abstract IContraction<T> Contraction { get; }

    public abstract ICellKernels<T> Cells { get; }

    public abstract IDenseKernels<T> Dense { get; }

    public abstract IStencilKernel<T> Stencil { get; }

    public abstract ILimitKernels<T> Limits { get; }

    public static Kernels<T> ForBits(int bits) => bits switch
    {
        512 => new AtWidth<Vector512<T>, Simd512<T>>(),
        256 => new AtWidth<Vector256<T>, Simd256<T>>(),
        128 => new AtWidth<Vector128<T>, Simd128<T>>(),
        _ => throw new ArgumentOutOfRangeException(nameof(bits)),
    };

    public abstract ILineKernels<T> Lines(LineBasis basis);

    private sealed class AtWidth<TVector, TSimd> : Kernels<T>
        where TVector : unmanaged
        where TSimd : struct, ISimd<T, TVector>
    {
        public override int Lanes => TSimd.Lanes;

        public override IVectorKernels<T> Vectors { get; } = new VectorKernels<T, TVector, TSimd>();

        public override IContraction<T> Contraction { get; } = new Contraction<T, TVector, TSimd>();

        public override ICellKernels<T> Cells { get; } = new CellKernels<T, TVector, TSimd>();

        public override IDenseKernels<T> Dense { get; } = new DenseKernels<T, TVector, TSimd>();

        public override IStencilKernel<T> Stencil { get; } = new StencilKernel<T, TVector, TSimd>();

        public override ILimitKernels<T> Limits => new LimitKernels<T, TVector, TSimd>();

        public override ILineKernels<T> Lines(LineBasis basis) => LineKernels.Create<T, TVector, TSimd>(basis.Size, basis.IsNodal);
    }
}
