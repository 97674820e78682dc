namespace TaskSolver.Solvers.Hybrid;

/// <summary>A scalar trace operator, applied to the differences from each row's own trace.</summary>
/// <remarks>
/// A cell's rounded matrix does not quite map a constant to zero. That acts as a leak of about 10⁻¹⁶ of the cell's conductance, and
/// the leaks of a region can outweigh the tight layers that really hold it. Differences make a constant's image exactly zero.
/// A cell with a given trace is held by that, and is applied as it is.
/// </remarks>
internal sealed unsafe class DifferenceOperator(Workspace workspace, TraceSpace space, BlockMatrix matrix, ConstantTrace constant)
    : IOperator<double>
{
    private readonly IVectorKernels<double> vectors = workspace.Kernels<double>().Vectors;
    private readonly int size = matrix.Height;

    /// <summary>The tables of <see cref="Differences"/>. Each tile's is made when a device first asks for it.</summary>
    private readonly int[]?[] freeBlocks = new int[space.Tiles.Count][];
    private readonly int[] constantColumns = [.. constant.IsConstant.Select(isConstant => isConstant ? 1 : 0)];

    public BlockMatrix Matrix => matrix;

    public IVectorSpace Space => matrix.Space;

    /// <inheritdoc cref="ConstantTrace.IsConstant"/>
    public bool[] IsConstant => constant.IsConstant;

    /// <summary>Adds an item's part of the product with the constant function.</summary>
    /// <param name="panel">The item's blocks.</param>
    public void AddProductWithConstant(int item, double* panel, double* product)
    {
        var (first, second) = space.CellsOf(item);
        foreach (int cell in (ReadOnlySpan<int>)[first, second])
        {
            for (int column = 0; cell >= 0 && column < space.ItemsOfCells.Lists[cell].Length * size; column++, panel += size)
            {
                if (IsConstant[column % size] && space.IsHeld(cell))
                    DenseVectors.AddScaled(product, 1, panel, size);
            }
        }
    }

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale) =>
        graph.AddEach(TaskKinds.Residual, matrix.Tiles, task =>
        {
            int length = output[task.Tile].Length;
            double* product = Multiply(task, input, length);
            if (load is not null)
                vectors.Combine(product, -1, loadScale, task.In(load[task.Tile]), length);
            vectors.Combine(task.Out(output[task.Tile]), keep, 1, product, length);
        }).Reads(tile => matrix.Sparsity.Halos[tile.Index].BlocksOf(input)).Reads(matrix.Values).Reads(load is null ? [] : [load])
            .Writes(output).Computes<double>(tile => 2.0 * matrix.Values[tile].Length).OnDevice(
                task => matrix.Multiply(task, DifferencesOf(task, input), load, output, ProductFactors.OfResidual(load, keep, loadScale)),
                isFixed: true);

    private Differences DifferencesOf(DeviceTask task, Field<double> input)
    {
        var (tile, halo) = (task.Tile.Index, matrix.Sparsity.Halos[task.Tile.Index]);
        int[] areFree = freeBlocks[tile] ??= FindFreeBlocks(tile);
        return new(halo.Gather(task, input, size), halo.Own, task.Constant(areFree), task.Constant(constantColumns));
    }

    private int[] FindFreeBlocks(int tile)
    {
        List<int> areFree = [];
        foreach (var (first, second) in space.Items.In(tile).Select(space.CellsOf))
        {
            for (int cell = first; cell >= 0; cell = cell == second ? -1 : second)
                areFree.AddRange(Enumerable.Repeat(space.IsHeld(cell) ? 0 : 1, space.ItemsOfCells.Lists[cell].Length));
        }

        // A tile may have no items, but a table may not be empty.
        return [.. areFree.DefaultIfEmpty()];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double* Multiply(TaskContext task, Field<double> input, int length)
    {
        var (tile, halo, isConstant) = (task.Tile.Index, matrix.Sparsity.Halos[task.Tile.Index], IsConstant);
        double* product = task.Temporary<double>(length), copies = halo.Gather(task, input, size), panel = task.In(matrix.Values[tile]);
        new Span<double>(product, length).Clear();
        int* place = halo.Columns.Start;
        for (int row = 0; row < space.Items.CountIn(tile); row++)
        {
            var (first, second) = space.CellsOf(space.Items.First(tile) + row);
            double* sums = product + (row * size);
            for (int cell = first; cell >= 0; cell = cell == second ? -1 : second)
            {
                double level = space.IsHeld(cell) ? 0 : copies[(halo.Own + row) * size];
                for (int* end = place + space.ItemsOfCells.Lists[cell].Length; place < end; place++)
                {
                    for (int j = 0; j < size; j++, panel += size)
                        DenseVectors.AddScaled(sums, copies[(*place * size) + j] - (isConstant[j] ? level : 0), panel, size);
                }
            }
        }

        return product;
    }

    /// <summary>The traces on a device, less the level of the row that reads them.</summary>
    /// <param name="own">The place of the tile's first item.</param>
    /// <param name="areFree">For each block, 1 unless its cell is held.</param>
    /// <param name="areConstant">For each coefficient, 1 if it has the level.</param>
    internal readonly struct Differences(GatheredItems traces, int own, DeviceArray<int> areFree, DeviceArray<int> areConstant)
        : IPanelInput
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double At(DeviceMemory memory, int row, PanelColumn column) => traces.At(memory, row, column)
            - ((memory.Open(areFree)[column.Block] & memory.Open(areConstant)[column.Index]) * traces.Value(memory, own + row, 0));
    }
}
