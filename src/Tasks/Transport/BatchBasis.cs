using System.Runtime.CompilerServices;

namespace TaskSolver.Tasks;

/// <summary>Takes a batch of cells from its basis functions to the quadrature points and back, in the cells and on their facets.</summary>
/// <remarks>Without over-integration the two are the same, and nothing is interpolated.</remarks>
internal sealed unsafe class BatchBasis<TVector, TSimd>
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    private readonly int dimension, functions, points, cellFunctions, facetFunctions;
    private readonly LinePasses<double> onFunctions;
    private readonly Contraction<double, TVector, TSimd> contraction = new();
    private readonly AxisMatrix<double> up, down;

    public BatchBasis(TermLayout terms)
    {
        (dimension, functions, points) = (terms.Dimension, terms.Functions, terms.Points);
        (cellFunctions, facetFunctions) = (terms.CellFunctions, terms.FacetFunctions);
        LineBasis own = LineBasis.Nodal(functions - 1, penalty: 0), finer = LineBasis.Nodal(points - 1, penalty: 0);
        onFunctions = LinePasses.Create<double, TVector, TSimd>(new LineTables<double>(own, 1), functions);
        OnPoints = LinePasses.Create<double, TVector, TSimd>(new LineTables<double>(finer, 1), points);
        up = new AxisMatrix<double>(points, functions, (point, function) => finer.Overlap(point, own, function));
        down = up.Transposed();
    }

    public LinePasses<double> OnPoints { get; }

    private bool Interpolates => points > functions;

    /// <summary>Copies a batch out of its tile, whose rows would evict each other from the cache, to where interpolation starts.</summary>
    /// <param name="values">Room for the quadrature points, as is the work space.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TVector* Gather(double* input, nint stride, TVector* values, TVector* work)
    {
        TVector* copy = Interpolates && dimension == 3 ? work : values;
        for (TVector* next = copy, end = copy + cellFunctions; next < end; next++, input += stride)
            *next = TSimd.Load(input);
        return copy;
    }

    /// <summary>Takes the gathered batch to its values at the quadrature points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Interpolate(TVector* values, TVector* work)
    {
        if (Interpolates)
            Contract(up, dimension, 1, dimension == 3 ? work : values, dimension == 3 ? values : work);
    }

    /// <summary>The transpose of the interpolation, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Integrate(TVector* values, TVector* work)
    {
        if (Interpolates)
            Settle(Contract(down, dimension, 1, values, work), values, cellFunctions);
    }

    /// <summary><see cref="LinePasses{T}.Ends"/>, at the facets' quadrature points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Ends(bool withSlopes, int axis, double* input, nint stride, TVector* faces, TVector* work, ref Lookahead ahead)
    {
        TVector* first = Interpolates && dimension == 2 ? work : faces;
        onFunctions.Ends(withSlopes, input, stride, (double*)first, Inner(axis), facetFunctions, ref ahead);
        if (Interpolates)
            Contract(up, dimension - 1, withSlopes ? 4 : 2, first, first == work ? faces : work);
    }

    /// <summary><see cref="LinePasses{T}.Lift"/>, from the facets' quadrature points. It overwrites the faces.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Lift(
        bool withSlopes, int axis, TVector* faces, double* input, nint inputStride, double* output, nint outputStride, TVector* work)
    {
        if (Interpolates)
            faces = Contract(down, dimension - 1, withSlopes ? 4 : 2, faces, work);
        onFunctions.Lift(withSlopes, (double*)faces, input, inputStride, output, outputStride, Inner(axis), facetFunctions);
    }

    private static void Settle(TVector* result, TVector* target, int count)
    {
        if (result != target)
            new Span<TVector>(result, count).CopyTo(new Span<TVector>(target, count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Inner(int axis) => axis == 0 ? 1 : axis == 1 ? functions : facetFunctions;

    /// <summary>Applies a matrix along the first axes of some arrays, to and fro between two buffers, and gives the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private TVector* Contract(AxisMatrix<double> matrix, int axes, int arrays, TVector* from, TVector* to)
    {
        int outer = arrays * (axes == 3 ? matrix.Columns * matrix.Columns : axes == 2 ? matrix.Columns : 1);
        for (nint inner = TSimd.Lanes; axes > 0; axes--, inner *= matrix.Rows, outer /= matrix.Columns)
        {
            contraction.Apply(matrix.Entries.Start, matrix.Rows, matrix.Columns, (double*)from, (double*)to, outer, inner);
            TVector* written = to;
            to = from;
            from = written;
        }

        return from;
    }
}
