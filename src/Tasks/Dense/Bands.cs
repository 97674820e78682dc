namespace TaskSolver.Tasks.Dense;

/// <summary>Symmetric positive definite block-tridiagonal matrices, one in each of several lanes, and their factors LDLᵀ.</summary>
/// <remarks>A row stores two blocks' width of entries, from the diagonal leftwards. An entry has one value for each lane.</remarks>
/// <param name="size">The rows of a block.</param>
/// <param name="lanes">A multiple of the widest vector.</param>
internal readonly unsafe struct Bands<T>(T* entries, int blocks, int size, int lanes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A pivot below this fraction of its diagonal entry is only rounding error, and is raised to that fraction.</summary>
    private const double LeastPivot = 1e-15;

    public int Length => LengthOf(blocks, size, lanes);

    public static int LengthOf(int blocks, int size, int lanes) => blocks * size * 2 * size * lanes;

    /// <summary>The lanes of an entry on or below the diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* At(int row, int column) => entries + ((((nint)row * 2 * size) + row - column) * lanes);

    /// <summary>Leaves L below the diagonal, and D on it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factorise()
    {
        for (int row = 0; row < blocks * size; row++)
        {
            for (int lane = 0, first = FirstOf(row); lane < lanes; lane += Vector<T>.Count)
            {
                for (int column = first; column <= row; column++)
                {
                    Vector<T> entry = Vector.Load(At(row, column) + lane), sum = entry;
                    for (int k = first; k < column; k++)
                        sum -= Vector.Load(At(row, k) + lane) * Vector.Load(At(k, k) + lane) * Vector.Load(At(column, k) + lane);
                    (column < row ? sum / Vector.Load(At(column, column) + lane) : Vector.Max(sum, entry * T.CreateTruncating(LeastPivot)))
                        .Store(At(row, column) + lane);
                }
            }
        }
    }

    /// <summary>Solves in place, with one value for each row and lane, the lanes fastest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(T* values)
    {
        for (int row = 0; row < blocks * size; row++)
        {
            for (int column = FirstOf(row); column < row; column++)
                Subtract(values + (row * lanes), At(row, column), values + (column * lanes));
        }

        for (int row = 0; row < blocks * size; row++)
        {
            for (int lane = 0; lane < lanes; lane += Vector<T>.Count)
                (Vector.Load(values + (row * lanes) + lane) / Vector.Load(At(row, row) + lane)).Store(values + (row * lanes) + lane);
        }

        for (int row = (blocks * size) - 1; row > 0; row--)
        {
            for (int column = FirstOf(row); column < row; column++)
                Subtract(values + (column * lanes), At(row, column), values + (row * lanes));
        }
    }

    private int FirstOf(int row) => Math.Max(0, ((row / size) - 1) * size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Subtract(T* target, T* factors, T* source)
    {
        for (int lane = 0; lane < lanes; lane += Vector<T>.Count)
            (Vector.Load(target + lane) - (Vector.Load(factors + lane) * Vector.Load(source + lane))).Store(target + lane);
    }
}
