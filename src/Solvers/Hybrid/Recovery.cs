namespace TaskSolver.Solvers.Hybrid;

/// <summary>A program that finds a cell's own unknowns from its traces.</summary>
internal interface IRecoveringProgram : ICellProgram
{
    /// <summary>An input column, side by side as the cell orients them. The sampler sets the traces that are given.</summary>
    LaneMatrix Traces { get; }

    /// <summary>An output column.</summary>
    LaneMatrix Recovered { get; }
}

/// <summary>Solves the cells' local problems anew, which takes less memory than keeping their factors.</summary>
/// <param name="results">With <paramref name="stride"/> values for each cell.</param>
internal sealed unsafe class Recovery(
    Workspace workspace, Func<int, IRecoveringProgram> programOf, CellTraces traces, Field<double> results, int stride)
    : CellPass<IRecoveringProgram>(workspace, traces.Space, programOf)
{
    public void Add(GraphBuilder graph, Workspace temporary) => AddPass(graph, TaskKinds.Postprocessing, temporary);

    protected override Block[] Sources(Tile tile) => traces.Sources(tile);

    protected override Block[] Targets(Tile tile) => [results[tile]];

    protected override Action<IRecoveringProgram, int, Lane> Prepare(TaskContext task) => traces.Writer(task);

    protected override void Take(TaskContext task, IRecoveringProgram program, int cell, Lane outputs)
    {
        var recovered = program.Recovered;
        double* values = task.Out(results[task.Tile]) + ((cell - traces.Space.Cells.First(task.Tile.Index)) * stride);
        for (int row = 0; row < recovered.Rows; row++)
            values[row] = outputs[recovered.At(row)];
    }
}
