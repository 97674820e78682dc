namespace TaskSolver.Tasks.Transport;

/// <summary>Which entries the diffusion tensor has in the coordinates of a cell.</summary>
internal enum Coupling
{
    None,
    Diagonal,
    Full,
}

/// <summary>Where a group of coefficients lies in a batch. Each of its components is a vector, and they follow each other.</summary>
/// <param name="Step">The distance from one point to the next; 0 if the group is constant in each cell.</param>
internal readonly record struct CoefficientGroup(int Offset, int Step);

/// <summary>Which coefficients vary within cells, and so are stored at every point.</summary>
internal readonly record struct VaryingCoefficients(bool Diffusion, bool Velocity, bool Reaction);

/// <summary>The coefficients of the transport operator, in the coordinates of the cells and in the order in which they are used.</summary>
/// <remarks>
/// <para>
/// With C = det J · J⁻¹, a cell has D̂ = CDCᵀ/det J, the drift −Cb and c·det J. D̂ has its diagonal first, then xy, xz and yz.
/// </para>
/// <para>
/// Each side of a cell has the one-sided flux s = αv + k·(w, the derivatives along the side), where α = γ + max(b·n, 0) and the
/// product with k is the cell's share of −{n·D∇u}. With [·] for own minus neighbour, a facet's term is [s]v′ + [v]k·(w′, …).
/// </para>
/// </remarks>
internal sealed unsafe class TermLayout
{
    /// <summary>The cells that share a cache line in a row of a tile. The set-up works on that many at every vector width.</summary>
    public const int Pack = 8;

    /// <summary>Those of the first side. The other sides follow.</summary>
    private readonly CoefficientGroup upwind, conormal;
    private readonly nint secondHalf;

    public TermLayout(int dimension, int functions, int points, Coupling coupling, VaryingCoefficients varies, int lanes)
    {
        (Dimension, Functions, Points, Coupling, Lanes) = (dimension, functions, points, coupling, lanes);
        CellFunctions = FacetFunctions * functions;
        Diffusion = Next(DiffusionComponents, varies.Diffusion, CellPoints);
        Drift = Next(dimension, varies.Velocity, CellPoints);
        Reaction = Next(1, varies.Reaction, CellPoints);
        upwind = Next(1, varies.Diffusion || varies.Velocity, FacetPoints);
        conormal = Next(ConormalComponents, varies.Diffusion, FacetPoints);
        SideLength = BatchLength - upwind.Offset;
        BatchLength = upwind.Offset + (2 * dimension * SideLength);
        secondHalf = Start(Pack / 2);
    }

    public int Dimension { get; }

    /// <summary>The basis functions along each axis.</summary>
    public int Functions { get; }

    /// <summary>The Gauss points along each axis.</summary>
    public int Points { get; }

    public Coupling Coupling { get; }

    public CoefficientGroup Diffusion { get; }

    public CoefficientGroup Drift { get; }

    public CoefficientGroup Reaction { get; }

    /// <summary>The cells of a batch, whose coefficients are stored together, so that the kernels read them as one stream.</summary>
    public int Lanes { get; }

    public int BatchLength { get; private set; }

    /// <summary>The coefficients of one side of a batch.</summary>
    public int SideLength { get; }

    /// <summary>The coefficients of one cell.</summary>
    public int CellLength => BatchLength / Lanes;

    public int CellFunctions { get; }

    public int FacetFunctions => Dimension == 3 ? Functions * Functions : Functions;

    public int CellPoints => FacetPoints * Points;

    public int FacetPoints => Dimension == 3 ? Points * Points : Points;

    public int DiffusionComponents => Coupling == Coupling.Full ? Dimension * (Dimension + 1) / 2 : Dimension * (int)Coupling;

    public int ConormalComponents => Coupling == Coupling.Full ? Dimension : (int)Coupling;

    /// <summary>The traces at each point of a facet: s, and with diffusion v before it.</summary>
    public int Traces => Coupling == Coupling.None ? 1 : 2;

    /// <summary>The α of the flux on a side.</summary>
    public CoefficientGroup Upwind(int side) => new(upwind.Offset + (side * SideLength), upwind.Step);

    /// <summary>The k of the flux on a side.</summary>
    public CoefficientGroup Conormal(int side) => new(conormal.Offset + (side * SideLength), conormal.Step);

    /// <summary>The number of the entry (a, b) among the components of D̂.</summary>
    public int Entry(int a, int b) => a == b ? a : Dimension + a + b - 1;

    /// <summary>Where a cell's lane starts in its tile's block.</summary>
    public nint Start(int cell) => (cell / Lanes * (nint)BatchLength) + (cell % Lanes);

    /// <summary>One coefficient of a pack, given its place in the pack's first batch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<double> Load(double* at) => Vector512.Create(Half(at), Half(at + secondHalf));

    /// <inheritdoc cref="Load"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(Vector512<double> values, double* at)
    {
        StoreHalf(values.GetLower(), at);
        StoreHalf(values.GetUpper(), at + secondHalf);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Half(double* at) =>
        Lanes > 2 ? Vector256.Load(at) : Vector256.Create(Vector128.Load(at), Vector128.Load(at + BatchLength));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void StoreHalf(Vector256<double> values, double* at)
    {
        values.GetLower().Store(at);
        values.GetUpper().Store(at + (Lanes > 2 ? 2 : BatchLength));
    }

    private CoefficientGroup Next(int components, bool varies, int points)
    {
        var run = new CoefficientGroup(BatchLength, varies ? components * Lanes : 0);
        BatchLength += components * Lanes * (varies ? points : 1);
        return run;
    }
}
