namespace TaskSolver.Solvers.Helmholtz;

/// <summary>φ in the cells of all levels: the mean of a cell's corners or, if the vertices do not resolve it, the true mean.</summary>
/// <remarks>What is the same everywhere is stored once for each tile, so that a sweep need not stream it.</remarks>
internal sealed unsafe class CellShifts
{
    private readonly TreeGrid grid;
    private readonly HelmholtzModel model;
    private readonly FamilyLayout layout;

    /// <summary>The entries that have true means.</summary>
    private readonly int integrated;

    public CellShifts(Workspace workspace, TreeGrid grid)
    {
        (this.grid, model, layout) = (grid, grid.Model, grid.Layout);
        int lanes = model.Groups * model.Lanes;
        integrated = model.Shifts.Present.Count(entry => model.IsIntegrated(entry.Input));
        Own = workspace.Allocate<double>("shifts", grid.Tiles, tile => checked(Cells(tile, model.Shifts.DiagonalVaries) * lanes));
        Couplings = workspace.Allocate<double>("couplings", grid.Tiles,
            tile => model.IsCoupled ? checked(Cells(tile, model.Shifts.CouplingVaries) * lanes * model.Channels) : 0);
        RootMeans =
            workspace.Allocate<double>("mean shifts of the roots", grid.Tiles, tile => integrated * grid.Subtrees[tile.Index].Roots);
    }

    /// <summary>The diagonal of the matrix.</summary>
    public Field<double> Own { get; }

    public Field<double> Couplings { get; }

    /// <summary>The doubles from one cell to the next, or 0 if all cells are alike.</summary>
    public int OwnStep => model.Shifts.DiagonalVaries ? model.Lanes : 0;

    /// <inheritdoc cref="OwnStep"/>
    public int CouplingStep => model.Shifts.CouplingVaries ? model.Lanes * model.Channels : 0;

    /// <summary>For each entry with true means and each root of a tile, that of the crown's cell above it.</summary>
    private Field<double> RootMeans { get; }

    public Block[] BlocksOf(Tile tile) => [Own[tile], Couplings[tile], RootMeans[tile]];

    /// <summary>What a tile's evaluation needs from those of the others.</summary>
    public Block[] InputsOf(Tile tile) => tile.Index == Subtrees.Crown && integrated > 0 ? [.. RootMeans.Blocks.Skip(1)] : [];

    /// <summary>Where an entry's values begin in a tile's block, the step from one cell to the next, and how many cells have one.</summary>
    public (long Start, int Step, int Cells) Layout(Tile tile, int row, int column)
    {
        bool isOwn = row == column;
        int cells = Cells(tile, isOwn ? model.Shifts.DiagonalVaries : model.Shifts.CouplingVaries);
        int step = model.Lanes * (isOwn ? 1 : model.Channels);
        return (((long)(row / model.Lanes) * cells * step) + (isOwn ? 0 : column * model.Lanes) + (row % model.Lanes), step, cells);
    }

    /// <summary>An entry in a cell of a task's tile.</summary>
    public double In(TaskContext task, int cell, int row, int column)
    {
        var (start, step, cells) = Layout(task.Tile, row, column);
        return task.In((row == column ? Own : Couplings)[task.Tile])[start + (cells > 1 ? (long)cell * step : 0)];
    }

    /// <param name="values">Room for a number at each vertex.</param>
    public void Evaluate(TaskContext task, TreeTile shape, in VertexPoints points, double* values, Span<double> scratch)
    {
        int done = 0;
        foreach (var (row, column, shift) in model.Shifts.Present)
        {
            var (start, step, cells) = Layout(task.Tile, row, column);
            double* target = task.Out((row == column ? Own : Couplings)[task.Tile]) + start;
            if (shift.Formula.ConstantValue is { } constant)
            {
                for (int cell = 0; cell < cells; cell++)
                    target[(long)cell * step] = constant;
            }
            else if (model.IsIntegrated(shift))
            {
                Integrate(task, shape, shift, row == column, done++, target, step);
            }
            else
            {
                points.Sample(shift, values, scratch, null);
                Average(shape, values, target, step);
            }
        }
    }

    private int Cells(Tile tile, bool varies) => varies ? grid.Subtrees[tile.Index].Families * layout.Slots : 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Average(TreeTile shape, double* values, double* target, int step)
    {
        for (int index = 0; index < shape.Count; index++)
        {
            foreach (int lowest in layout.Lowest)
            {
                int* corners = shape.Table + (index * layout.Places) + lowest;
                double sum = 0;
                foreach (int corner in layout.Steps)
                    sum += values[corners[corner]];
                *target = sum / layout.Corners;
                target += step;
            }
        }
    }

    /// <summary>A refined cell has the mean of its children, so that no level misses what the leaves see.</summary>
    /// <param name="isOwn">Whether it is on the diagonal, where it can act as a wall.</param>
    /// <param name="entry">Its number among those with true means.</param>
    private void Integrate(TaskContext task, TreeTile shape, ProblemFormula shift, bool isOwn, int entry, double* target, long step)
    {
        var leaves = new LeafIntegrals(task, grid, shift);
        leaves.Integrate((index, slot, corners) =>
        {
            double mean = 0, width = 1.0 / HelmholtzModel.CellsAt[shape.Families[index].Level];
            foreach (double corner in corners)
                mean += corner / corners.Length;
            if (isOwn && WallCells.IsUneven(corners, width))
                mean = WallCells.Shift(shift.Formula, leaves.BoxOf(index, slot), mean, model.Blend);
            target[((index * layout.Slots) + slot) * step] = mean;
        });
        bool isCrown = task.Tile.Index == Subtrees.Crown;
        for (int tile = 1; isCrown && tile < grid.Subtrees.Count; tile++)
        {
            var run = grid.Subtrees[tile];
            for (int root = 0; root < run.Roots; root++)
                target[CellAt(grid.Subtrees.RootCells[run.FirstRoot + root]) * step] = task.In(RootMeans[tile])[(entry * run.Roots) + root];
        }

        for (int index = shape.Count - 1; index >= (isCrown ? 1 : 0); index--)
        {
            double mean = 0;
            for (int slot = 0; slot < layout.Slots; slot++)
                mean += target[((index * layout.Slots) + slot) * step] / layout.Slots;
            if (shape.Families[index].ParentCorner is >= 0 and int above)
                target[CellAt(above) * step] = mean;
            else
                task.Out(RootMeans[task.Tile])[(entry * grid.Subtrees[task.Tile.Index].Roots) + ~shape.Families[index].ParentCorner] = mean;
        }
    }

    /// <summary>The cell whose lowest corner stands at a position in a tile's table.</summary>
    private int CellAt(int position) => (position / layout.Places * layout.Slots) + Array.IndexOf(layout.Lowest, position % layout.Places);
}
