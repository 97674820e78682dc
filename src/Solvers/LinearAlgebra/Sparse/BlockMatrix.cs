namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>An operator between two <see cref="ItemSpace"/>s, kept as one dense panel for each row item and applied item by item.</summary>
internal sealed unsafe class BlockMatrix : IOperator<double>, IBlockInverse<double>
{
    private readonly IVectorKernels<double> vectors;
    private readonly int blockStep;

    /// <param name="isUniform">Whether all blocks are the same, so that each tile keeps only one.</param>
    public BlockMatrix(Workspace workspace, string name, Sparsity sparsity, int height, int width, bool isUniform = false)
    {
        (Sparsity, Height, Width, blockStep) = (sparsity, height, width, isUniform ? 0 : height * width);
        vectors = workspace.Kernels<double>().Vectors;
        Values = workspace.Allocate<double>(name, Tiles, tile => Length(isUniform ? 1 : sparsity.EntriesOf(tile.Index).Length));

        int Length(long blocks) => blocks * height * width is var length and < int.MaxValue
            ? (int)Math.Max(1, length)
            : throw new InputException("a tile's matrices would pass the limit of 16 GB. Use smaller tiles.") { Key = "tile" };
    }

    public Sparsity Sparsity { get; }

    public int Height { get; }

    public int Width { get; }

    public Field<double> Values { get; }

    public Tiling Tiles => Sparsity.Rows.Tiles;

    public ItemSpace Space => new(Sparsity.Rows, Height);

    /// <summary>The least that a product moves, if it is square: the panels, their indices, the input and the output, once each.</summary>
    public long ProductBytes => (Sparsity.Lists.Items.LongLength * ((sizeof(double) * Height * Width) + sizeof(int)))
        + (2 * sizeof(double) * Space.Dofs);

    IVectorSpace IOperator<double>.Space => Space;

    public void AddResidual(GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep,
        double loadScale) =>
        Add(graph, TaskKinds.Residual, input, load, output, ProductFactors.OfResidual(load, keep, loadScale), isReplayed: true);

    /// <summary>For a matrix that holds B⁻¹.</summary>
    public void AddInversion(GraphBuilder graph, Field<double> input, Field<double> output, double keep, double scale) =>
        AddProduct(graph, TaskKinds.Inversion, input, output, keep, scale);

    /// <summary>Lists output = keep·output + scale·A·input.</summary>
    /// <param name="isReplayed">False if a device must start on it as soon as it can, and not with the replayed tasks round it.</param>
    public void AddProduct(
        GraphBuilder graph, TaskKind kind, Field<double> input, Field<double> output, double keep, double scale, bool isReplayed = true) =>
        Add(graph, kind, input, null, output, new(keep, 0, scale), isReplayed);

    /// <summary>The blocks that hold these rows.</summary>
    public Block[] BlocksOf(ReadOnlySpan<int> rows) => Array.ConvertAll(Sparsity.Rows.TilesOf(rows), Block (tile) => Values[tile]);

    /// <summary>The blocks that hold the rows from <paramref name="first"/> up to <paramref name="end"/>.</summary>
    public Block[] BlocksOf(int first, int end) => first == end
        ? []
        : [.. Values.Blocks.Take(Sparsity.Rows.TileOf(first)..(Sparsity.Rows.TileOf(end - 1) + 1))];

    /// <summary>Adds its blocks in the rows and columns of a front's pivots, but for those that an earlier front has taken.</summary>
    /// <param name="order">The items in the order of elimination.</param>
    /// <param name="places">The place of each item in that order.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(TaskContext task, FrontalMatrix<double> matrix, Front front, int[] order, int[] places)
    {
        var (reader, size) = (new RowReader(task, this), Height);
        for (int row = 0; row < front.Items; row++)
        {
            bool isPivot = row < front.Pivots;
            int item = order[isPivot ? front.First + row : front.Boundary[row - front.Pivots]];
            double* block = reader.Panel(item);
            foreach (int other in Sparsity.Lists[item])
            {
                int column = isPivot || places[other] < front.End ? front.IndexOf(places[other]) : -1;
                for (int j = 0; j < size && column >= 0; j++)
                    DenseVectors.AddScaled(matrix.Column((column * size) + j) + (row * size), 1, block + (j * size), size);
                block += size * size;
            }
        }
    }

    /// <summary>A tile's rows, for products with what its <see cref="Halo"/> gathers.</summary>
    public Panels PanelsOf(TaskContext task, int tile) =>
        new(task.In(Values[tile]), Sparsity.Halos[tile].Starts.Start, Sparsity.Halos[tile].Columns.Start, Height, Width, blockStep);

    /// <summary>Launches a tile's part of a product on a device.</summary>
    public void Multiply<TInput>(DeviceTask task, TInput input, Field<double>? load, Field<double> output, ProductFactors factors)
        where TInput : unmanaged, IPanelInput
    {
        var (tile, halo) = (task.Tile, Sparsity.Halos[task.Tile.Index]);
        var result = task.Write(output[tile]);
        var panels = new DevicePanels(task, task.Read(Values[tile]), halo.Starts.Values, halo.Columns.Values, Height, Width, blockStep);
        panels.Multiply(task, input, new(result, load is null ? result : task.Read(load[tile]), factors.Keep, factors.Load, factors.Scale));
    }

    private void Add(
        GraphBuilder graph, TaskKind kind, Field<double> input, Field<double>? load, Field<double> output, ProductFactors factors,
        bool isReplayed)
    {
        var halos = Sparsity.Halos;
        Kernel apply = task => Apply(task, input, load, output, factors);
        DeviceLaunches onDevice = task => Multiply(task, halos[task.Tile.Index].Gather(task, input, Width), load, output, factors);
        graph.AddEach(kind, Tiles, apply).Reads(tile => halos[tile.Index].BlocksOf(input)).Reads(Values).Writes(output)
            .Reads(load is null ? [] : [load]).OnDevice(onDevice, isReplayed)
            .Computes<double>(tile => 2.0 * halos[tile.Index].Columns.Length * Height * Width);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(TaskContext task, Field<double> input, Field<double>? load, Field<double> output, ProductFactors factors)
    {
        int tile = task.Tile.Index, rows = Sparsity.Rows.CountIn(tile), length = output[tile].Length;
        double* product = task.Temporary<double>(length), result = task.Out(output[tile]);
        PanelsOf(task, tile).Multiply(0, rows, Sparsity.Halos[tile].Gather(task, input, Width), product);
        new Span<double>(product, length)[(rows * Height)..].Clear();
        if (load is not null)
            vectors.Combine(product, factors.Scale, factors.Load, task.In(load[tile]), length);
        vectors.Combine(result, factors.Keep, load is null ? factors.Scale : 1, product, length);
    }
}

/// <summary>Output = Keep·output + Load·load + Scale·A·input.</summary>
internal readonly record struct ProductFactors(double Keep, double Load, double Scale)
{
    /// <summary>Those of <see cref="IOperator{T}.AddResidual"/>, which without a load is the product.</summary>
    public static ProductFactors OfResidual(Field<double>? load, double keep, double loadScale) =>
        load is null ? new(keep, 0, 1) : new(keep, loadScale, -1);
}

/// <summary>Finds the panels of a matrix's rows for a set-up task, which has declared their blocks.</summary>
internal unsafe struct RowReader(TaskContext task, BlockMatrix matrix)
{
    private int first, end;
    private double* origin;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Panel(int row)
    {
        if (row < first || row >= end)
            Open(row);
        return origin + ((long)matrix.Sparsity.Lists.Starts[row] * matrix.Height * matrix.Width);
    }

    private void Open(int row)
    {
        var sparsity = matrix.Sparsity;
        int tile = sparsity.Rows.TileOf(row);
        (first, end) = (sparsity.Rows.First(tile), sparsity.Rows.End(tile));
        origin = task.In(matrix.Values[tile]) - ((long)sparsity.FirstEntry(tile) * matrix.Height * matrix.Width);
    }
}
