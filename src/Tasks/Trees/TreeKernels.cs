namespace TaskSolver.Tasks.Trees;

/// <summary>The passes of additive multigrid over a tile of a spacetree, for one dimension and one number of lanes.</summary>
internal abstract unsafe class TreeKernels
{
    /// <summary>Marks a refined cell. A leaf's bin is lower, and rises by 4 when its second difference doubles.</summary>
    public const byte NoBin = byte.MaxValue;

    /// <summary>The channels in a pack.</summary>
    public abstract int Lanes { get; }

    /// <summary>Whether a <see cref="TreePatch"/> may have several families.</summary>
    public abstract bool HasWidePatches { get; }

    /// <summary>The doubles of work space that any pass needs.</summary>
    public abstract int WorkLength { get; }

    public abstract IComplexVectors Vectors { get; }

    public static TreeKernels For(int dimension, int channels, int vectorBits) => dimension switch
    {
        2 => For<Numeral.Two>(channels, vectorBits),
        3 => For<Numeral.Three>(channels, vectorBits),
        _ => For<Numeral.Four>(channels, vectorBits),
    };

    /// <summary>Turns the residuals into updates, and adds them and their prolongations to the values, parents first.</summary>
    /// <param name="corrections">Receives what was added to each vertex.</param>
    public abstract void Descend(SweepData* data, double* corrections, double* work);

    /// <summary>Subtracts the leaves' operator from the residuals and restricts those, children first, and injects the values.</summary>
    /// <param name="coupling">Null for independent channels.</param>
    /// <returns>The weighted squares of the residuals of the unknowns that no other tile has.</returns>
    public abstract double Ascend(SweepData* data, CouplingData* coupling, bool injects, double* work);

    /// <summary>Fills packs with a real number for each lane, times a rotation.</summary>
    public abstract void Rotate(double* packs, double* reals, int count, Complex rotation);

    /// <summary>Multiplies the residuals by <paramref name="keep"/>, and adds the values times their levels' weights.</summary>
    public abstract void Weigh(SweepData* data, double keep, LevelWeights* weights);

    /// <summary>Interpolates the values of the vertices that are not known, parents first.</summary>
    public abstract void Interpolate(SweepData* data, bool* isKnown, double* work);

    /// <summary>Raises each leaf's bin to that of the largest second difference at its corners, times a scale.</summary>
    public abstract void Indicate(SweepData* data, double scale, byte* bins, double* work);

    private static TreeKernels For<TDimension>(int channels, int vectorBits)
        where TDimension : struct, INumeral => Math.Min(64 * channels, vectorBits) switch
        {
            64 when vectorBits >= 256 => new TreeKernels<OneChannel, VertexPair, TDimension>(),
            64 => Of<OneChannel, TDimension>(),
            128 => Of<Channels<Vector128<double>, Simd128<double>>, TDimension>(),
            <= 256 => Of<Channels<Vector256<double>, Simd256<double>>, TDimension>(),
            _ => Of<Channels<Vector512<double>, Simd512<double>>, TDimension>(),
        };

    private static TreeKernels<T, T, TDimension> Of<T, TDimension>()
        where T : unmanaged, IComplexPack<T>
        where TDimension : struct, INumeral => new();
}
