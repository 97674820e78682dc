namespace TaskSolver.Solvers.Hybrid;

/// <summary>A program that eliminates a cell's own unknowns.</summary>
internal interface ICondensingProgram : ICellProgram
{
    /// <summary>An output: the matrix between the traces, side by side as the cell orients them, and the load as one more column.</summary>
    LaneMatrix Condensed { get; }
}

/// <summary>Static condensation: gives each facet its rows of its two cells' condensed matrices, and its load.</summary>
/// <remarks>No task writes another tile's data. Rows for a facet of an earlier tile go through an outbox.</remarks>
internal sealed unsafe class Condensation : CellPass<ICondensingProgram>
{
    private readonly TraceSpace space;
    private readonly int size;
    private readonly int[] slotOfItem;
    private readonly Field<double> outbox;

    /// <param name="size">The unknowns on a facet.</param>
    public Condensation(BlockAlgebra algebra, string name, TraceSpace space, int size, Func<int, ICondensingProgram> programOf)
        : base(algebra.Workspace, space, programOf)
    {
        (this.space, this.size, slotOfItem) = (space, size, new int[space.Items.Count]);
        Matrix = new BlockMatrix(algebra.Workspace, name, space.Couplings, size, size);
        Load = algebra.Workspace.Allocate<double>($"load of {name}", Matrix.Space);
        int[] sent = new int[space.Tiles.Count];
        List<int>[] expected = [.. space.Tiles.Select(_ => new List<int>())];
        for (int item = 0; item < space.Items.Count; item++)
        {
            if (space.CellsOf(item) is (int first, >= 0 and int second) && first / space.TileCells != second / space.TileCells)
            {
                slotOfItem[item] = sent[second / space.TileCells]++;
                expected[first / space.TileCells].Add(item);
            }
        }

        using var temporary = algebra.Temporary().Workspace;
        outbox = temporary.Allocate<double>("rows for other tiles", space.Tiles, tile => sent[tile.Index] * SlotLength);
        space.Couplings.AddHalos(algebra.Steps);
        space.ItemsOfCells.AddHalos(algebra.Steps);
        algebra.Steps.Add("condensation", graph =>
        {
            AddPass(graph, TaskKinds.Setup, temporary);
            var receivers = space.Tiles.Where(tile => expected[tile.Index].Count > 0);
            graph.AddEach(TaskKinds.Setup, receivers, task => Receive(task, expected[task.Tile.Index]))
                .Reads(tile => [.. expected[tile.Index].Select(OutboxOf).Distinct()]).Writes(Matrix.Values, Load);
        });
        algebra.Steps.Run();
    }

    /// <summary>The trace operator.</summary>
    public BlockMatrix Matrix { get; }

    public Field<double> Load { get; }

    /// <summary>A side's load, and then its rows.</summary>
    private int SlotLength => size + (Skeleton.MostSides * size * size);

    protected override Block[] Targets(Tile tile) => [Matrix.Values[tile], Load[tile], outbox[tile]];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Take(TaskContext task, ICondensingProgram program, int cell, Lane outputs)
    {
        int tile = cell / space.TileCells, count = 0;
        ReadOnlySpan<int> facets = space.Skeleton.FacetsOf(cell), items = space.ItemsOfCells.Lists[cell];
        var result = program.Condensed;

        // Where each unknown of the cell's items stands in its matrix.
        int* places = stackalloc int[facets.Length * size];
        for (int side = 0; side < facets.Length; side++)
        {
            bool isReversed = space.Skeleton.IsReversed(cell, side);
            for (int i = 0; i < size && space.ItemOf(facets[side]) >= 0; i++)
                places[count++] = (side * size) + (isReversed ? size - 1 - i : i);
        }

        double check = 0;
        for (int own = 0; own < items.Length; own++)
        {
            int item = items[own];
            double* load, panel;
            if (item >= space.Items.First(tile))
            {
                load = LoadOf(task, tile, item);
                panel = PanelOf(task, tile, item, cell);
            }
            else
            {
                load = task.Out(outbox[tile]) + (slotOfItem[item] * SlotLength);
                panel = load + size;
            }

            int* rows = places + (own * size);
            for (int i = 0; i < size; i++)
                check += 0 * (load[i] += outputs[result.At(rows[i], result.Rows)]);
            int direction = size > 1 ? rows[1] - rows[0] : 1;
            for (int j = 0; j < count; j++)
                outputs.CopyTo(panel + (j * size), result.At(rows[0], places[j]), direction * result.RowStep, size);
        }

        if (double.IsNaN(check))
            throw program.Refusal(cell);
    }

    private Block<double> OutboxOf(int item) => outbox[space.CellsOf(item).Second / space.TileCells];

    private double* LoadOf(TaskContext task, int tile, int item) => task.Out(Load[tile]) + ((item - space.Items.First(tile)) * size);

    private double* PanelOf(TaskContext task, int tile, int item, int cell)
    {
        int[] starts = space.Couplings.Lists.Starts;
        int entry = cell == space.CellsOf(item).First ? starts[item] : starts[item + 1] - space.ItemsOfCells.Lists[cell].Length;
        return task.Out(Matrix.Values[tile]) + ((entry - space.Couplings.FirstEntry(tile)) * size * size);
    }

    private void Receive(TaskContext task, List<int> items)
    {
        foreach (int item in items)
        {
            int cell = space.CellsOf(item).Second, length = space.ItemsOfCells.Lists[cell].Length * size * size;
            double* slot = task.In(OutboxOf(item)) + (slotOfItem[item] * SlotLength);
            DenseVectors.AddScaled(LoadOf(task, task.Tile.Index, item), 1, slot, size);
            new Span<double>(slot + size, length).CopyTo(new Span<double>(PanelOf(task, task.Tile.Index, item, cell), length));
        }
    }
}
