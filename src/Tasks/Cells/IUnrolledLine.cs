namespace TaskSolver.Tasks.Cells;

/// <summary>The values on one line of a cell, in a device's thread. The generator writes it from the text of the SIMD kernels.</summary>
internal interface IUnrolledLine<T, TLine>
    where T : unmanaged
    where TLine : struct, IUnrolledLine<T, TLine>
{
    static abstract int Nodes { get; }

    static abstract bool IsNodal { get; }

    static abstract TLine Read(DeviceSpan<T> from, int step);

    static abstract LineShapes<TLine> ReadShapes(DeviceSpan<T> table);

    void Write(DeviceSpan<T> to, int step);

    /// <summary>This line + scale·other.</summary>
    TLine Plus(T scale, TLine other);

    /// <summary>The product, value by value.</summary>
    TLine Times(TLine other);

    T Dot(TLine other);

    /// <summary>Each value divided by its <see cref="Diagonals.Entry"/>.</summary>
    TLine OverDiagonal(TLine eigenvalues, T diffusion, TLine reaction);

    /// <summary>The product with a square matrix, which is stored row by row.</summary>
    TLine Transformed(DeviceSpan<T> matrix);

    LineEnds<T> Traces(LineShapes<TLine> shapes);

    /// <summary><paramref name="start"/> plus the operator's part along this line.</summary>
    /// <param name="fluxes">The jumps, times H and the factor.</param>
    /// <param name="isFirst">Whether a modal line adds the diagonal.</param>
    TLine Apply(TLine start, LineShapes<TLine> shapes, LineCoefficients<T> operands, LineEnds<T> traces, LineEnds<T> fluxes, bool isFirst);
}

/// <summary><see cref="Sweep{T}.Shapes"/>, in registers.</summary>
internal struct LineShapes<TLine>
    where TLine : struct
{
    public TLine V, W;
}

/// <summary>Values for v and w at both ends of a line.</summary>
internal struct LineEnds<T>
    where T : unmanaged
{
    public T VLower, WLower, VUpper, WUpper;
}

/// <summary>Members of <see cref="Sweep{T}"/> and <see cref="SweepOperands{T}"/>, from the first value of one line on.</summary>
internal struct LineCoefficients<T>
    where T : unmanaged
{
    public DeviceSpan<T> Derivative, Diffusion, Reaction, Eigenvalues;

    /// <summary>The distance between the line's values of a nodal K.</summary>
    public int Step;
    public T Sign, Factor;
}
