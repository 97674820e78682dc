namespace TaskSolver.Solvers.Hybrid;

/// <summary>The residual of some traces, from condensing each cell anew with all its traces given.</summary>
/// <remarks>Unlike the load less the operator's product, it takes the differences to the Dirichlet data before any product.</remarks>
internal sealed unsafe class TraceResidual<TProgram>(Workspace temporary, CellTraces traces, Func<int, TProgram> programOf)
    : CellPass<TProgram>(temporary, traces.Space, programOf)
    where TProgram : class, ICondensingProgram, IRecoveringProgram
{
    private readonly Workspace workspace = temporary;
    private readonly Field<double> ofCells = temporary.Allocate<double>(
        "residuals of the cells", traces.Space.Tiles, tile => traces.Space.Cells.CountIn(tile.Index) * Skeleton.MostSides * traces.Size);

    private TraceSpace Space => traces.Space;

    public void Add(GraphBuilder graph, Field<double> residual)
    {
        AddPass(graph, TaskKinds.Residual, workspace);
        foreach (var tile in Space.Tiles)
        {
            int[] later = [.. Space.Items.In(tile.Index)
                .Select(item => Space.CellsOf(item).Second).Where(cell => cell >= 0)];
            graph.Add(TaskKinds.Residual, tile, task => Collect(task, residual[task.Tile]))
                .Reads([.. Space.Cells.TilesOf(later).Union([tile.Index]).Select(source => ofCells[source])]).Writes(residual[tile]);
        }
    }

    protected override Block[] Sources(Tile tile) => traces.Sources(tile);

    protected override Block[] Targets(Tile tile) => [ofCells[tile]];

    protected override Action<TProgram, int, Lane> Prepare(TaskContext task) => traces.Writer(task);

    protected override void Take(TaskContext task, TProgram program, int cell, Lane outputs)
    {
        var (condensed, size) = (program.Condensed, traces.Size);
        double* target = task.Out(ofCells[task.Tile]) + OffsetOf(cell);
        for (int row = 0; row < condensed.Rows; row++)
        {
            var (side, i) = Math.DivRem(row, size);
            target[(side * size) + (Space.Skeleton.IsReversed(cell, side) ? size - 1 - i : i)] = outputs[condensed.At(row, condensed.Rows)];
        }
    }

    private int OffsetOf(int cell) => cell % Space.TileCells * Skeleton.MostSides * traces.Size;

    private void Collect(TaskContext task, Block<double> residual)
    {
        task.Write(residual).Clear();
        double* target = task.Out(residual);
        for (int item = Space.Items.First(task.Tile.Index); item < Space.Items.End(task.Tile.Index); item++, target += traces.Size)
        {
            var (first, second) = Space.CellsOf(item);
            foreach (int cell in second < 0 ? [first] : (ReadOnlySpan<int>)[first, second])
            {
                int side = Space.Skeleton.FacetsOf(cell).IndexOf(Space.FacetOf(item));
                double* part = task.In(ofCells[cell / Space.TileCells]) + OffsetOf(cell) + (side * traces.Size);
                DenseVectors.AddScaled(target, 1, part, traces.Size);
            }
        }
    }
}
