namespace TaskSolver.Tasks.Transport;

/// <summary>The passes of sum factorisation on one SIMD batch of cells. The generator unrolls them for each number of points.</summary>
/// <remarks>
/// Values are coefficients in the orthonormal Lagrange basis of the Gauss points, so the quadrature weights never appear.
/// An array of faces holds a vector for each line: the values v at the lower ends, those at the upper ends, and then with
/// diffusion likewise the slopes w = −∂ₙv/2.
/// </remarks>
internal abstract unsafe class LinePasses<TVector>
    where TVector : unmanaged
{
    private readonly BroadcastTable<TVector> derivative, shapes;

    protected LinePasses(int points, Func<double, TVector> broadcast)
    {
        var tables = new LineTables<double>(LineBasis.Nodal(points - 1, penalty: 0), 1);
        (derivative, shapes) = (new(tables.Derivative.Values, broadcast), new(tables.Shapes.Values, broadcast));
        Derivative = derivative.Start;
        Shapes = shapes.Start;
    }

    protected TVector* Derivative { get; }

    protected TVector* Shapes { get; }

    /// <summary>The pass of a <see cref="Resampling{TVector}"/> that starts from lines of this many points.</summary>
    public abstract void Resample(TVector* table, nint rows, TVector* input, TVector* output, nint outer, nint inner);

    /// <summary>The derivative along an axis, of <paramref name="count"/> consecutive vectors that make whole lines.</summary>
    public abstract void Differentiate(int axis, TVector* input, TVector* output, nint count);

    /// <summary>Adds the transpose of <see cref="Differentiate"/> to the output.</summary>
    public abstract void AddTransposed(int axis, TVector* input, TVector* output, nint count);

    /// <summary>Writes the traces at both ends of the lines along an axis.</summary>
    public abstract void Ends(int axis, TVector* cells, TVector* faces);

    /// <summary>Adds the transpose of <see cref="Ends"/> to the cells.</summary>
    public abstract void Lift(int axis, TVector* faces, TVector* cells);

    /// <summary>The same along the last axis, but the sums go to rows that lie <paramref name="stride"/> apart.</summary>
    public abstract void LiftLast(TVector* faces, TVector* cells, double* output, nint stride);
}

internal static unsafe class Addresses
{
    /// <summary>The vector that lies some bytes further on. One byte offset serves all arrays of a loop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TVector At<TVector>(TVector* start, nint bytes)
        where TVector : unmanaged => ref *(TVector*)((byte*)start + bytes);
}
