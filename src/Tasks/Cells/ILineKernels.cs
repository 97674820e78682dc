namespace TaskSolver.Tasks.Cells;

/// <summary>The interior-penalty operator along one axis of a tile. The generator unrolls it for each degree and basis.</summary>
/// <remarks>
/// <para>
/// A tile is stored as rows: one row for each basis function, one column for each cell. On box cells the operator is a sum
/// over the axes of one-dimensional operators on lines of rows. Each end of a line has two traces, the value v and
/// w = (γv − ∂ₙv)/2. With [·] for own minus neighbour, primes for the test function and H for the facet's mean of the diffusion K,
/// a facet's term is H([v][w'] + [w][v']).
/// </para>
/// <para>
/// A side of a tile holds all its v, line by line, then all its w, each half with a vector's worth of slack behind it.
/// Padding lanes have zero coefficients, so they stay zero.
/// </para>
/// </remarks>
internal unsafe interface ILineKernels<T>
    where T : unmanaged
{
    /// <summary>Writes the traces of the cells on the tile's lower and upper side.</summary>
    void Project(in Sweep<T> sweep, T* input, T* lower, T* upper);

    /// <summary>Applies the operator. Traces on the facets inside the tile are formed on the way, and not kept.</summary>
    void Apply(in Sweep<T> sweep, in SweepOperands<T> operands, SweepMode mode);
}

/// <summary>The layout of the lines along one axis, for one shape of tile.</summary>
internal unsafe struct Sweep<T>
    where T : unmanaged
{
    /// <summary>The padded length of a row.</summary>
    public int Stride;
    public int Lines;
    public nint* LineStarts;

    /// <summary>The distance between the rows of a line.</summary>
    public nint NodeStep;

    /// <summary>The distance between neighbouring cells in a row.</summary>
    public int CellStep;

    /// <summary>The number of cells along the axis.</summary>
    public int Layers;

    /// <summary>The number of cells on a side.</summary>
    public int FacetCells;

    /// <summary>Half the length of a side.</summary>
    public int FacetHalf;

    /// <summary>The tables of <see cref="SurfaceBatch.Packing"/> and <see cref="SurfaceBatch.Unpacking"/>.</summary>
    public SurfaceBatch* Packing, PackingEnd, Unpacking;

    /// <summary>Whether every batch <see cref="SurfaceBatch.HasRuns"/>.</summary>
    public bool HasRuns;

    /// <summary>Whether a line's traces go through memory. Otherwise they stay in registers.</summary>
    public bool TakesTwoPasses;

    /// <summary><see cref="SurfaceBatch.Shifts"/>, for neighbours that are less than a vector away.</summary>
    public int* Shifts;

    /// <summary>The weights in v, then in w, of each even or odd component at the upper end.</summary>
    public T* Shapes;

    /// <summary>For a nodal basis: the derivative, between even and odd components.</summary>
    public T* Derivative;
}

/// <summary>The data of one sweep.</summary>
internal unsafe struct SweepOperands<T>
    where T : unmanaged
{
    public T* Input;
    public T* Output;
    public T* Load;
    public T Keep;
    public T LoadScale;

    /// <summary>[v], then [w], on each side.</summary>
    public T* LowerJumps, UpperJumps;

    /// <summary>Four rows of work space.</summary>
    public T* Traces;

    /// <summary>K: one row if modal, one for each node if nodal.</summary>
    public T* Diffusion;

    /// <summary>H on the cells' lower facets, then on their upper ones: one row each if modal, one for each line if nodal.</summary>
    public T* FacetDiffusion;

    /// <summary>If modal: the row of c.</summary>
    public T* Reaction;

    /// <summary>If modal: the diagonal of a cell's block for K = 1.</summary>
    public T* Eigenvalues;

    /// <summary>1 to add the operator's result, −1 to subtract it.</summary>
    public T Sign;

    /// <summary>The sign over h².</summary>
    public T Factor;

    /// <summary>The sweep's shapes and derivative, times the factor.</summary>
    public T* ScaledShapes, ScaledDerivative;
}
