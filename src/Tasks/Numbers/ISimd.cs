namespace TaskSolver.Tasks.Numbers;

/// <summary>Arithmetic on a <typeparamref name="TVector"/>: a SIMD vector of <typeparamref name="T"/>, or a device's scalar.</summary>
/// <remarks>
/// The operations are methods of a separate type, since the framework's vectors share no public interface. A struct that wraps a vector
/// could have operators, but the JIT then folds fewer loads into arithmetic, and stops inlining halfway through the unrolled kernels.
/// </remarks>
internal interface IArithmetic<T, TVector>
{
    static abstract TVector Broadcast(T value);

    static abstract TVector Add(TVector left, TVector right);

    static abstract TVector Subtract(TVector left, TVector right);

    static abstract TVector Multiply(TVector left, TVector right);

    /// <summary>left × right + addend, fused where the processor can.</summary>
    static abstract TVector Fma(TVector left, TVector right, TVector addend);
}

/// <summary>All that a kernel does with vectors, so that one body serves every width. The generator writes Simd128, 256 and 512.</summary>
internal unsafe interface ISimd<T, TVector> : IArithmetic<T, TVector>
    where T : unmanaged
    where TVector : unmanaged
{
    static abstract int Lanes { get; }

    static abstract TVector Load(T* source);

    /// <summary>Loads one vector's worth of floats or doubles and converts them.</summary>
    static abstract TVector LoadConverted<TOther>(TOther* source)
        where TOther : unmanaged;

    static abstract void Store(T* target, TVector value);

    /// <summary>Converts a vector to floats or doubles and stores them.</summary>
    static abstract void StoreConverted<TOther>(TOther* target, TVector value)
        where TOther : unmanaged;

    static abstract TVector Divide(TVector left, TVector right);

    static abstract TVector Max(TVector left, TVector right);

    static abstract T Sum(TVector value);

    /// <summary>Rearranges a vector. There is one index for each 32 bits, so a double has two.</summary>
    static abstract TVector Permute(TVector value, int* indices);

    /// <summary>Picks from two vectors, as if the second stood behind the first.</summary>
    static abstract TVector Select(TVector first, TVector second, int* indices);

    /// <summary><see cref="Select"/> where the lanes of the first stay in place and the second is in memory.</summary>
    static abstract TVector Merge(TVector first, T* source, int* indices);

    /// <summary><see cref="Merge"/> where the lanes of the second stay in place too, which without AVX-512 is much faster.</summary>
    static abstract TVector Blend(TVector first, T* source, int* indices);
}
