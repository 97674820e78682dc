namespace TaskSolver.Tasks.Dense;

/// <summary>Symmetric positive definite block-tridiagonal matrices, one in each of several lanes, and their factors LDLᵀ.</summary>
/// <remarks>A row stores two blocks' width of entries, from the diagonal leftwards. An entry has one value for each lane.</remarks>
/// <param name="size">The rows of a block.</param>
/// <param name="lanes">A multiple of the widest vector.</param>
internal readonly unsafe struct Bands<T>(T* entries, int blocks, int size, int lanes)
    where T : unmanaged
{
    public int Rows => blocks * size;

    public int Lanes => lanes;

    public int Length => LengthOf(blocks, size, lanes);

    public static int LengthOf(int blocks, int size, int lanes) => blocks * size * 2 * size * lanes;

    /// <summary>The lanes of an entry on or below the diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* At(int row, int column) => entries + ((((nint)row * 2 * size) + row - column) * lanes);

    /// <summary>The first column in which a row has an entry.</summary>
    public int FirstOf(int row) => Math.Max(0, ((row / size) - 1) * size);
}

internal sealed unsafe partial class DenseKernels<T, TVector, TSimd>
{
    /// <summary>A pivot below this fraction of its diagonal entry is only rounding error, and is raised to that fraction.</summary>
    private const double LeastBandPivot = 1e-15;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factorise(Bands<T> bands)
    {
        var least = TSimd.Broadcast(T.CreateTruncating(LeastBandPivot));
        for (int row = 0; row < bands.Rows; row++)
        {
            for (int lane = 0, first = bands.FirstOf(row); lane < bands.Lanes; lane += TSimd.Lanes)
            {
                for (int column = first; column <= row; column++)
                {
                    TVector entry = TSimd.Load(bands.At(row, column) + lane), sum = entry;
                    for (int k = first; k < column; k++)
                    {
                        var scaled = TSimd.Multiply(TSimd.Load(bands.At(row, k) + lane), TSimd.Load(bands.At(k, k) + lane));
                        sum = TSimd.Subtract(sum, TSimd.Multiply(scaled, TSimd.Load(bands.At(column, k) + lane)));
                    }

                    TSimd.Store(bands.At(row, column) + lane, column < row
                        ? TSimd.Divide(sum, TSimd.Load(bands.At(column, column) + lane))
                        : TSimd.Max(TSimd.Multiply(entry, least), sum));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Bands<T> bands, T* values)
    {
        int lanes = bands.Lanes;
        for (int row = 0; row < bands.Rows; row++)
        {
            for (int column = bands.FirstOf(row); column < row; column++)
                SubtractProducts(values + (row * lanes), bands.At(row, column), values + (column * lanes), lanes);
        }

        for (int row = 0; row < bands.Rows; row++)
        {
            T* own = values + (row * lanes), pivots = bands.At(row, row);
            for (int lane = 0; lane < lanes; lane += TSimd.Lanes)
                TSimd.Store(own + lane, TSimd.Divide(TSimd.Load(own + lane), TSimd.Load(pivots + lane)));
        }

        for (int row = bands.Rows - 1; row > 0; row--)
        {
            for (int column = bands.FirstOf(row); column < row; column++)
                SubtractProducts(values + (column * lanes), bands.At(row, column), values + (row * lanes), lanes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractProducts(T* target, T* left, T* right, int lanes)
    {
        for (int i = 0; i < lanes; i += TSimd.Lanes)
            TSimd.Store(target + i, TSimd.Subtract(TSimd.Load(target + i), TSimd.Multiply(TSimd.Load(left + i), TSimd.Load(right + i))));
    }
}
