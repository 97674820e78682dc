namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Makes block matrices from others, in its workspace. Tasks find both their patterns and their numbers.</summary>
internal sealed unsafe class BlockAlgebra(Workspace workspace, CancellationToken cancellation)
{
    /// <summary>Writes one block, by columns, over zeros.</summary>
    /// <param name="entry">The block's number among all.</param>
    public delegate void BlockSource(int row, int column, int entry, Span<double> block);

    public Workspace Workspace => workspace;

    public CancellationToken Cancellation => cancellation;

    public SetUpSteps Steps { get; private init; } = new(workspace, cancellation);

    private bool Defers { get; init; }

    private bool Postpones { get; init; }

    /// <summary>Whether its matrices may be applied to vectors, and so need halos.</summary>
    private bool AreApplied { get; init; } = true;

    /// <summary>An algebra whose results have their numbers only after the next run of its <see cref="Steps"/>.</summary>
    public BlockAlgebra Deferring() => new(workspace, cancellation) { Steps = Steps, Defers = true };

    /// <summary>One whose results have them only after <see cref="SetUpSteps.RunAll"/>, and are operands of no other algebra.</summary>
    public BlockAlgebra Postponing() => new(workspace, cancellation) { Steps = Steps, Defers = true, Postpones = true };

    /// <summary>An algebra for interim results. The caller runs the steps that use them, and then disposes its workspace.</summary>
    public BlockAlgebra Temporary() =>
        new(new Workspace(workspace.Runtime, workspace.VectorBits), cancellation) { Steps = Steps, Defers = Defers, AreApplied = false };

    public BlockMatrix Fill(string name, Sparsity sparsity, int height, int width, BlockSource source)
    {
        var result = new BlockMatrix(workspace, name, sparsity, height, width);
        return Compute(result, _ => [], task =>
        {
            var (lists, tile) = (sparsity.Lists, task.Tile.Index);
            var values = task.Write(result.Values[tile]);
            for (int row = sparsity.Rows.First(tile); row < sparsity.Rows.End(tile); row++)
            {
                for (int entry = lists.Starts[row]; entry < lists.Starts[row + 1]; entry++, values = values[(height * width)..])
                    source(row, lists.Items[entry], entry, values[..(height * width)]);
            }
        });
    }

    /// <summary>A matrix of equal blocks. It can be applied, but is no operand here.</summary>
    public BlockMatrix Uniform(string name, Sparsity sparsity, double[,] block)
    {
        double[] byColumns = [.. Tables.Transposed(block).Cast<double>()];
        var result = new BlockMatrix(workspace, name, sparsity, block.GetLength(0), block.GetLength(1), isUniform: true);
        return Compute(result, _ => [], task => byColumns.CopyTo(task.Write(result.Values[task.Tile])));
    }

    /// <summary>Addend + factor·left·right.</summary>
    public BlockMatrix Product(string name, BlockMatrix left, BlockMatrix right, double factor = 1, BlockMatrix? addend = null)
    {
        left.Sparsity.AddHalos(Steps);
        var sparsity = left.Sparsity.Times(Steps, right.Sparsity, addend?.Sparsity);
        var (result, halos) = (new BlockMatrix(workspace, name, sparsity, left.Height, right.Width), left.Sparsity.Halos);
        return Compute(result, tile => [left.Values[tile], (addend ?? left).Values[tile], .. halos[tile].BlocksOf(right.Values)],
            task => Multiply(task, result, left, right, factor, addend));
    }

    /// <summary>Restriction·matrix·prolongation.</summary>
    public BlockMatrix Galerkin(string name, BlockMatrix restriction, BlockMatrix matrix, BlockMatrix prolongation)
    {
        var temporary = Temporary();
        using var interim = temporary.Workspace;
        var result = Product(name, restriction, temporary.Product("half of a coarse operator", matrix, prolongation));
        Steps.Run();
        return result;
    }

    /// <summary>The Galerkin product with a prolongation that is the same small matrix on each item.</summary>
    /// <param name="sparsity">The matrix's pattern, on tiles that may be larger.</param>
    public BlockMatrix Galerkin(string name, BlockMatrix matrix, double[,] embedding, Sparsity sparsity)
    {
        double[] forward = [.. Tables.Transposed(embedding).Cast<double>()], backward = [.. embedding.Cast<double>()];
        var result = new BlockMatrix(workspace, name, sparsity, embedding.GetLength(1), embedding.GetLength(1));
        return Compute(result, tile => matrix.BlocksOf(sparsity.Rows.First(tile), sparsity.Rows.End(tile)),
            task => Project(task, result, matrix, forward, backward));
    }

    /// <summary>The transpose of a matrix whose rows name no item more than twice.</summary>
    public BlockMatrix Transpose(string name, BlockMatrix matrix)
    {
        var sparsity = matrix.Sparsity.Transposed(Steps);
        var result = new BlockMatrix(workspace, name, sparsity, matrix.Width, matrix.Height);
        return Compute(result, RowsNamedBy(sparsity, matrix), task => Transpose(task, result, matrix));
    }

    /// <summary>The largest first entry of a square matrix's diagonal blocks, over the smallest. Blocks are not added up.</summary>
    public double DiagonalContrast(BlockMatrix matrix)
    {
        double[] extremes = new TilePass(workspace.Runtime, "contrast", TaskKinds.Setup, matrix.Tiles, matrix.Values.Blocks)
            .Max(2, (task, own) => FindExtremes(task, matrix, ref own[0], ref own[1]), cancellation);
        return Math.Max(1, extremes[0] * extremes[1]);
    }

    /// <summary>For each tile of a pattern, the blocks of a matrix that hold the rows that it names.</summary>
    public Func<int, Block[]> RowsNamedBy(Sparsity sparsity, BlockMatrix matrix)
    {
        var halos = sparsity.FindHalos(Steps);
        return tile => halos[tile].BlocksOf(matrix.Values);
    }

    /// <summary>Computes a new matrix, by one task for each tile.</summary>
    public BlockMatrix Compute(BlockMatrix result, Func<int, Block[]> reads, Kernel kernel)
    {
        Action<string, Action<GraphBuilder>> add = Postpones ? Steps.Postpone : Steps.Add;
        add(result.Values.Name, graph =>
            graph.AddEach(TaskKinds.Setup, result.Tiles, kernel).Reads(tile => reads(tile.Index)).Writes(result.Values));
        if (AreApplied)
            result.Sparsity.AddHalos(Steps);
        if (!Defers)
            Steps.Run();
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FindExtremes(TaskContext task, BlockMatrix matrix, ref double largest, ref double largestInverse)
    {
        double* block = task.In(matrix.Values[task.Tile]);
        for (int row = matrix.Sparsity.Rows.First(task.Tile.Index); row < matrix.Sparsity.Rows.End(task.Tile.Index); row++)
        {
            foreach (int column in matrix.Sparsity.Lists[row])
            {
                if (column == row && Math.Abs(*block) is > 0 and double entry)
                    (largest, largestInverse) = (Math.Max(largest, entry), Math.Max(largestInverse, 1 / entry));
                block += matrix.Height * matrix.Width;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Multiply(
        TaskContext task, BlockMatrix result, BlockMatrix left, BlockMatrix right, double factor, BlockMatrix? addend)
    {
        int tile = task.Tile.Index, height = left.Height, depth = left.Width, width = right.Width, area = height * width;
        double* panel = task.Out(result.Values[tile]), a = task.In(left.Values[tile]), extra = task.In((addend ?? left).Values[tile]);
        var reader = new RowReader(task, right);
        for (int row = result.Sparsity.Rows.First(tile); row < result.Sparsity.Rows.End(tile); row++)
        {
            var columns = result.Sparsity.Lists[row];
            foreach (int column in addend is null ? [] : addend.Sparsity.Lists[row])
            {
                DenseVectors.AddScaled(panel + (columns.IndexOf(column) * area), 1, extra, area);
                extra += area;
            }

            foreach (int inner in left.Sparsity.Lists[row])
            {
                double* b = reader.Panel(inner);
                foreach (int column in right.Sparsity.Lists[inner])
                {
                    SmallMatrices.AddProduct(panel + (columns.IndexOf(column) * area), factor, a, b, height, depth, width);
                    b += depth * width;
                }

                a += height * depth;
            }

            panel += columns.Length * area;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Project(TaskContext task, BlockMatrix result, BlockMatrix matrix, double[] forward, double[] backward)
    {
        int fine = matrix.Height, coarse = result.Height;
        var (reader, rows) = (new RowReader(task, matrix), result.Sparsity.Rows);
        double* target = task.Out(result.Values[task.Tile]), half = task.Temporary<double>(fine * coarse);
        fixed (double* embedding = forward, transpose = backward)
        {
            for (int row = rows.First(task.Tile.Index); row < rows.End(task.Tile.Index); row++)
            {
                double* source = reader.Panel(row);
                for (int left = matrix.Sparsity.Lists[row].Length; left > 0; left--, source += fine * fine, target += coarse * coarse)
                {
                    new Span<double>(half, fine * coarse).Clear();
                    SmallMatrices.AddProduct(half, 1, source, embedding, fine, fine, coarse);
                    SmallMatrices.AddProduct(target, 1, transpose, half, coarse, fine, coarse);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transpose(TaskContext task, BlockMatrix result, BlockMatrix matrix)
    {
        int tile = task.Tile.Index, height = matrix.Height, width = matrix.Width;
        double* target = task.Out(result.Values[tile]);
        var reader = new RowReader(task, matrix);
        for (int row = result.Sparsity.Rows.First(tile); row < result.Sparsity.Rows.End(tile); row++)
        {
            var columns = result.Sparsity.Lists[row];
            for (int entry = 0; entry < columns.Length; entry++)
            {
                var others = matrix.Sparsity.Lists[columns[entry]];
                int place = others.IndexOf(row), last = others.LastIndexOf(row);
                place = place != last && columns[..entry].Contains(columns[entry]) ? last : place;
                double* block = reader.Panel(columns[entry]) + (place * height * width);
                for (int i = 0; i < height; i++)
                {
                    for (int j = 0; j < width; j++)
                        *target++ = block[(j * height) + i];
                }
            }
        }
    }
}
