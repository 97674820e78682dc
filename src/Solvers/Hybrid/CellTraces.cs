namespace TaskSolver.Solvers.Hybrid;

/// <summary>Hands the traces to the cells' programs.</summary>
/// <param name="Values">With <paramref name="Size"/> unknowns on each item.</param>
internal sealed unsafe record CellTraces(TraceSpace Space, int Size, Field<double> Values)
{
    /// <summary>A given trace that varies by less than this share is a constant whose projection was rounded.</summary>
    private const double Rounding = 1e-13;

    /// <summary>If set, a constant (the cell's level) is taken off each cell's traces, so that its flows lose no digits to it.</summary>
    public ConstantTrace? Constant { get; init; }

    /// <summary>A small correction of the values. It is added after the level is taken off, so that its digits survive.</summary>
    public Field<double>? Corrections { get; init; }

    public Block[] Sources(Tile tile) => Space.ItemsOfCells.Halos[tile.Index] is var halo && Corrections is null
        ? halo.BlocksOf(Values)
        : [.. halo.BlocksOf(Values), .. halo.BlocksOf(Corrections!)];

    /// <summary>For a task: the level of each of its tile's cells, which is the first coefficient on the cell's first item.</summary>
    public Func<int, double> Levels(TaskContext task) =>
        Levels(task.Tile.Index, Space.ItemsOfCells.Halos[task.Tile.Index].Gather(task, Values, Size));

    /// <summary>For a task: the action that writes a cell's unknown traces into <see cref="IRecoveringProgram.Traces"/>.</summary>
    public Action<IRecoveringProgram, int, Lane> Writer(TaskContext task)
    {
        int tile = task.Tile.Index;
        var halo = Space.ItemsOfCells.Halos[tile];
        double* copies = halo.Gather(task, Values, Size), corrections = Corrections is null ? null : halo.Gather(task, Corrections, Size);
        var (levelOf, isConstant) = (Levels(tile, copies), Constant?.IsConstant ?? new bool[Size]);
        return (program, cell, inputs) =>
        {
            int* place = halo.Columns.Start + halo.Starts.Start[cell - Space.Cells.First(tile)];
            var facets = Space.Skeleton.FacetsOf(cell);
            double level = levelOf(cell);
            for (int side = 0; side < facets.Length; side++)
            {
                var target = program.Traces.RowRange(side * Size, Size);
                if (Space.ItemOf(facets[side]) < 0)
                {
                    if (Constant is not null)
                        LowerGivenTrace(inputs, target, level, isConstant);
                    continue;
                }

                bool isReversed = Space.Skeleton.IsReversed(cell, side);
                for (int i = 0, first = *place++ * Size; i < Size; i++)
                {
                    int at = first + (isReversed ? Size - 1 - i : i);
                    inputs[target.At(i)] = copies[at] - (isConstant[i] ? level : 0) + (corrections is null ? 0 : corrections[at]);
                }
            }
        };
    }

    private static void LowerGivenTrace(Lane inputs, LaneMatrix trace, double level, bool[] isConstant)
    {
        double own = inputs[trace.At(0)], variation = 0;
        for (int i = 0; i < trace.Rows; i++)
            variation = Math.Max(variation, Math.Abs(inputs[trace.At(i)] - (isConstant[i] ? own : 0)));
        bool isFlat = variation <= Rounding * Math.Abs(own);
        for (int i = 0; i < trace.Rows; i++)
            inputs[trace.At(i)] = (isFlat ? isConstant[i] ? own : 0 : inputs[trace.At(i)]) - (isConstant[i] ? level : 0);
    }

    private Func<int, double> Levels(int tile, double* copies)
    {
        var halo = Space.ItemsOfCells.Halos[tile];
        return cell => Constant is null || Space.ItemsOfCells.Lists[cell].IsEmpty
            ? 0
            : copies[halo.Columns.Start[halo.Starts.Start[cell - Space.Cells.First(tile)]] * Size];
    }
}
