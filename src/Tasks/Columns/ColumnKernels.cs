namespace TaskSolver.Tasks.Columns;

/// <summary>The kernels that apply a <see cref="ColumnMatrix{T}"/>. A SIMD vector holds consecutive layers of one column.</summary>
internal unsafe interface IColumnProducts<T>
    where T : unmanaged, INumber<T>
{
    /// <summary>output = keep·output + loadScale·load + sign·A·input, on count columns. What has the factor 0 is not read.</summary>
    void Apply(in ColumnMatrix<T> matrix, in Neighbourhood<T> input, T* load, T* output, int count, T keep, T loadScale, T sign);

    /// <summary>Sums load − A·input over each family: the columns that make up one coarse column.</summary>
    void Restrict(in ColumnMatrix<T> matrix, in Neighbourhood<T> input, T* load, ColumnLists families, T* sums);

    /// <summary>u += step·p, p = z + momentum·p and q = Az + momentum·q. Returns p·q.</summary>
    double Advance(in ColumnMatrix<T> matrix, in Neighbourhood<T> z, T* u, T* p, T* q, int count, T step, T momentum);

    /// <summary>Sets each target column to a weighted sum of sources, or adds that to it.</summary>
    void Mix(T* targets, nint stride, bool adds, ColumnLists terms, T[] weights, T** sources, T* zero);
}

/// <summary>The kernels that solve with the tridiagonal matrices of columns, one in each lane.</summary>
internal unsafe interface IColumnSolves<T>
    where T : unmanaged, INumber<T>
{
    int WorkLength(ColumnShape shape);

    /// <summary>Solves the columns from <paramref name="first"/> up to <paramref name="end"/>, given their neighbours.</summary>
    void Relax(in ColumnMatrix<T> matrix, in Neighbourhood<T> solution, T* load, int first, int end, T* work);

    /// <summary>r −= step·q unless q is null, and z = M⁻¹r. Returns r·r if there is a q, and r·z if M is symmetric.</summary>
    /// <param name="bypassesCache">Whether z goes straight to memory, which saves reading it first. It must then be aligned.</param>
    (double Square, double Alignment) Precondition(
        in ColumnMatrix<T> matrix, T* r, T* q, T step, T* z, bool bypassesCache, int count, T* work);
}

/// <summary>The form of the coefficients, as a type argument, so that the JIT drops the branches on it.</summary>
internal interface IColumnForm
{
    static abstract StoredProfiles Stored { get; }

    static abstract bool Advects { get; }

    /// <summary>Whether a column has more neighbours than <see cref="ColumnShape.SidesInOnePass"/>.</summary>
    static abstract bool IsWide { get; }
}

/// <summary>The column kernels for one precision, vector width and form of the coefficients.</summary>
internal sealed record ColumnKernels<T>(IColumnProducts<T> Products, IColumnSolves<T> Solves)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static ColumnKernels<T> For(int bits, ColumnShape shape, bool advects) => shape.Stored switch
    {
        StoredProfiles.None => For<Numeral.Zero>(bits, shape, advects),
        StoredProfiles.Diffusion => For<Numeral.One>(bits, shape, advects),
        _ => For<Numeral.Two>(bits, shape, advects),
    };

    private static ColumnKernels<T> For<TStored>(int bits, ColumnShape shape, bool advects)
        where TStored : struct, INumeral => (advects, shape.Sides > ColumnShape.SidesInOnePass) switch
        {
            (false, false) => For<Form<TStored, Numeral.Zero, Numeral.Zero>>(bits),
            (false, true) => For<Form<TStored, Numeral.Zero, Numeral.One>>(bits),
            (true, false) => For<Form<TStored, Numeral.One, Numeral.Zero>>(bits),
            (true, true) => For<Form<TStored, Numeral.One, Numeral.One>>(bits),
        };

    private static ColumnKernels<T> For<TForm>(int bits)
        where TForm : struct, IColumnForm => bits > 128
        ? new(new ColumnProducts<T, Vector256<T>, Simd256<T>, TForm>(), new ColumnSolves<T, Vector256<T>, Simd256<T>, TForm>())
        : new(new ColumnProducts<T, Vector128<T>, Simd128<T>, TForm>(), new ColumnSolves<T, Vector128<T>, Simd128<T>, TForm>());

    private readonly struct Form<TStored, TAdvects, TWide> : IColumnForm
        where TStored : struct, INumeral
    {
        public static StoredProfiles Stored => (StoredProfiles)TStored.Value;

        public static bool Advects => typeof(TAdvects) == typeof(Numeral.One);

        public static bool IsWide => typeof(TWide) == typeof(Numeral.One);
    }
}
