namespace TaskSolver.Tasks.Transport;

/// <summary>Takes a batch of cells from its basis functions to the quadrature points and back, in the cells and on their facets.</summary>
/// <remarks>Without over-integration the two are the same, and nothing is interpolated.</remarks>
internal sealed unsafe class BatchBasis<TVector, TSimd>
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    private readonly int dimension, functions, points, cellFunctions, faceArrays;
    private readonly LinePasses<TVector> onFunctions;
    private readonly Resampling<TVector> up, down;

    /// <param name="passes">Makes the passes for a number of points.</param>
    public BatchBasis(TermLayout terms, Func<int, LinePasses<TVector>> passes)
    {
        (dimension, functions, points) = (terms.Dimension, terms.Functions, terms.Points);
        (cellFunctions, faceArrays) = (terms.CellFunctions, 2 * terms.Traces);
        LineBasis own = LineBasis.Nodal(functions - 1, penalty: 0), finer = LineBasis.Nodal(points - 1, penalty: 0);
        (onFunctions, OnPoints) = (passes(functions), passes(points));
        up = new(onFunctions, points, functions, (point, function) => finer.Overlap(point, own, function), TSimd.Broadcast);
        down = new(OnPoints, functions, points, (function, point) => finer.Overlap(point, own, function), TSimd.Broadcast);
    }

    public LinePasses<TVector> OnPoints { get; }

    private bool Interpolates => points > functions;

    /// <summary>Copies the batches of a pack out of their tile, whose rows would evict each other from the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GatherPack(double* input, nint stride, TVector* cells)
    {
        nint count = cellFunctions;
        for (TVector* end = cells + count; cells < end; cells++, input += stride)
        {
            cells[0] = TSimd.Load(input);
            if (TSimd.Lanes <= 4)
                cells[count] = TSimd.Load(input + TSimd.Lanes);
            if (TSimd.Lanes == 2)
            {
                cells[2 * count] = TSimd.Load(input + 4);
                cells[3 * count] = TSimd.Load(input + 6);
            }
        }
    }

    /// <summary>Returns the values of a gathered batch at the quadrature points: the batch itself, or the first buffer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TVector* Interpolate(TVector* cells, TVector* values, TVector* work, ref PrefetchQueue ahead)
    {
        if (!Interpolates)
            return cells;
        if (dimension == 3)
            up.Apply(cells, values, functions * functions, 1, ref ahead);
        up.Apply(dimension == 3 ? values : cells, work, functions, dimension == 3 ? points : 1, ref ahead);
        up.Apply(work, values, 1, dimension == 3 ? points * points : points, ref ahead);
        return values;
    }

    /// <summary>The transpose of the interpolation. It overwrites the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Integrate(TVector* values, TVector* cells, TVector* work, ref PrefetchQueue ahead)
    {
        if (!Interpolates)
            return;
        down.Apply(values, work, 1, dimension == 3 ? points * points : points, ref ahead);
        down.Apply(work, dimension == 3 ? values : cells, functions, dimension == 3 ? points : 1, ref ahead);
        if (dimension == 3)
            down.Apply(values, cells, functions * functions, 1, ref ahead);
    }

    /// <summary><see cref="LinePasses{TVector}.Ends"/>, at the facets' quadrature points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Ends(int axis, TVector* cells, TVector* faces, TVector* work, ref PrefetchQueue ahead)
    {
        onFunctions.Ends(axis, cells, Interpolates && dimension == 2 ? work : faces);
        if (!Interpolates)
            return;
        if (dimension == 3)
            up.Apply(faces, work, faceArrays * functions, 1, ref ahead);
        up.Apply(work, faces, faceArrays, dimension == 3 ? points : 1, ref ahead);
    }

    /// <summary><see cref="LinePasses{TVector}.Lift"/>, from the facets' quadrature points. It overwrites the faces.</summary>
    /// <param name="output">Where the sums along the last axis go.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Lift(int axis, TVector* faces, TVector* cells, double* output, nint stride, TVector* work, ref PrefetchQueue ahead)
    {
        if (Interpolates)
        {
            down.Apply(faces, work, faceArrays, dimension == 3 ? points : 1, ref ahead);
            if (dimension == 3)
                down.Apply(work, faces, faceArrays * functions, 1, ref ahead);
            else
                faces = work;
        }

        if (axis < dimension - 1)
            onFunctions.Lift(axis, faces, cells);
        else
            onFunctions.LiftLast(faces, cells, output, stride);
    }
}
