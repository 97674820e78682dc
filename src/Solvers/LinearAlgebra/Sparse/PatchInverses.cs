namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Approximate inverses that come from solving with small dense parts of a matrix.</summary>
internal static unsafe class PatchInverses
{
    /// <summary>The inverses of the diagonal blocks.</summary>
    public static BlockMatrix DiagonalInverse(this BlockAlgebra algebra, BlockMatrix matrix, Sparsity? diagonal = null)
    {
        int size = matrix.Height;
        var rows = matrix.Sparsity.Rows;
        var result = new BlockMatrix(algebra.Workspace, "inverse diagonal", diagonal ?? Sparsity.Diagonal(rows), size, size);
        return algebra.Compute(result, tile => [matrix.Values[tile]], task =>
        {
            var reader = new RowReader(task, matrix);
            double* block = task.Out(result.Values[task.Tile]);
            for (int row = rows.First(task.Tile.Index); row < rows.End(task.Tile.Index); row++, block += size * size)
            {
                Extract(ref reader, matrix, [row], block);
                SmallMatrices.Invert(block, size);
            }
        });
    }

    /// <summary>For scalar items, one over each row's sum of magnitudes. Times the matrix, it has no eigenvalue above 1.</summary>
    public static BlockMatrix InverseRowSums(this BlockAlgebra algebra, BlockMatrix matrix)
    {
        var rows = matrix.Sparsity.Rows;
        var result = new BlockMatrix(algebra.Workspace, "inverse row sums", Sparsity.Diagonal(rows), 1, 1);
        return algebra.Compute(result, tile => [matrix.Values[tile]], task =>
        {
            double* entry = task.In(matrix.Values[task.Tile]), inverse = task.Out(result.Values[task.Tile]);
            for (int row = rows.First(task.Tile.Index); row < rows.End(task.Tile.Index); row++)
            {
                double sum = 0;
                for (int left = matrix.Sparsity.Lists[row].Length; left > 0; left--)
                    sum += Math.Abs(*entry++);
                *inverse++ = sum > 0 ? 1 / sum : 0;
            }
        });
    }

    /// <summary>The sum of the inverses on patches of items, which may overlap: additive Schwarz.</summary>
    public static BlockMatrix PatchInverse(this BlockAlgebra algebra, string name, BlockMatrix matrix, Lists patches)
    {
        var rows = matrix.Sparsity.Rows;
        var holders = algebra.Steps.Find("holders of the patches", rows.Tiles, () => patches.Transposed(rows.Count));
        var sparsity = new Sparsity(rows, rows, Lists.Joined(algebra.Steps.FindEach("pattern of the patches", rows.Tiles, rows.Count,
            (tile, places) => holders.Then(patches, rows.First(tile), rows.End(tile), places))));
        var result = new BlockMatrix(algebra.Workspace, name, sparsity, matrix.Height, matrix.Height);
        return algebra.Compute(result, algebra.RowsNamedBy(sparsity, matrix), task => AddInverses(task, result, matrix, patches, holders));
    }

    /// <summary>
    /// The lower triangular G of the factorised sparse approximate inverse GᵀG (Kolotilina and Yeremin, "Factorized sparse
    /// approximate inverse preconditionings I"), with a <see cref="Sparsity.LowerHalf(SetUpSteps)"/>.
    /// </summary>
    public static BlockMatrix InverseFactor(this BlockAlgebra algebra, BlockMatrix matrix, Sparsity sparsity)
    {
        var rows = matrix.Sparsity.Rows;
        var result = new BlockMatrix(algebra.Workspace, "inverse factor", sparsity, matrix.Height, matrix.Height);
        return algebra.Compute(result, algebra.RowsNamedBy(sparsity, matrix), task =>
        {
            var (reader, room) = (new RowReader(task, matrix), default(Room));
            double* panel = task.Out(result.Values[task.Tile]);
            for (int row = rows.First(task.Tile.Index); row < rows.End(task.Tile.Index); row++)
            {
                int size = sparsity.Lists[row].Length * matrix.Height;
                double* dense = room.Zeros(task, size);
                Extract(ref reader, matrix, sparsity.Lists[row], dense);
                Symmetrise(dense, size);
                SmallMatrices.LastRowsOfInverseFactor(dense, size, panel, matrix.Height);
                panel += size * matrix.Height;
            }
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddInverses(TaskContext task, BlockMatrix result, BlockMatrix matrix, Lists patches, Lists holders)
    {
        int tile = task.Tile.Index, first = result.Sparsity.Rows.First(tile), end = result.Sparsity.Rows.End(tile), n = matrix.Height;
        var (reader, room, lists) = (new RowReader(task, matrix), default(Room), result.Sparsity.Lists);
        double* values = task.Out(result.Values[tile]);
        for (int row = first; row < end; row++)
        {
            foreach (int holder in holders[row])
            {
                // Each patch is inverted at the first of its rows that this tile has.
                var patch = patches[holder];
                if (row > first && patch.ContainsAnyInRange(first, row - 1))
                    continue;
                int size = patch.Length * n;
                double* dense = room.Zeros(task, size);
                Extract(ref reader, matrix, patch, dense);
                SmallMatrices.Invert(dense, size);
                for (int i = 0; i < patch.Length; i++)
                {
                    for (int j = 0; j < patch.Length && patch[i] >= first && patch[i] < end; j++)
                    {
                        double* block = values
                            + ((lists.Starts[patch[i]] - lists.Starts[first] + lists[patch[i]].IndexOf(patch[j])) * n * n);
                        for (int column = 0; column < n; column++)
                            DenseVectors.AddScaled(block + (column * n), 1, dense + ((((nint)j * n) + column) * size) + (i * n), n);
                    }
                }
            }
        }
    }

    /// <summary>Adds the rows and columns of some items to a dense matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Extract(ref RowReader reader, BlockMatrix matrix, ReadOnlySpan<int> items, double* dense)
    {
        nint n = matrix.Height, size = items.Length * n;
        for (int i = 0; i < items.Length; i++)
        {
            double* block = reader.Panel(items[i]);
            foreach (int item in matrix.Sparsity.Lists[items[i]])
            {
                for (int j = items.IndexOf(item), column = 0; j >= 0 && column < n; column++)
                    DenseVectors.AddScaled(dense + (((j * n) + column) * size) + (i * n), 1, block + (column * n), n);
                block += n * n;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Symmetrise(double* dense, nint size)
    {
        for (nint j = 0; j < size; j++)
        {
            for (nint i = j + 1; i < size; i++)
                dense[(j * size) + i] = (dense[(j * size) + i] + dense[(i * size) + j]) / 2;
        }
    }

    /// <summary>Work space for one square matrix at a time, which grows as needed.</summary>
    private struct Room
    {
        private double* start;
        private long length;

        public double* Zeros(TaskContext task, long size)
        {
            task.ThrowIfStopping();
            if (size * size > length)
                start = task.Temporary<double>(length = 2 * size * size);
            System.Runtime.InteropServices.NativeMemory.Clear(start, (nuint)(size * size * sizeof(double)));
            return start;
        }
    }
}
