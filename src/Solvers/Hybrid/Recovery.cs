using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>A program that finds a cell's own unknowns from its traces.</summary>
internal interface IRecoveringProgram : ICellProgram
{
    /// <summary>An input column, side by side as the cell orients them. The sampler sets the traces that are given.</summary>
    LaneMatrix Traces { get; }

    /// <summary>An output column.</summary>
    LaneMatrix Recovered { get; }
}

/// <summary>Solves the cells' local problems anew, which takes less memory than keeping their factors.</summary>
/// <param name="traces">With <paramref name="size"/> unknowns on each item.</param>
/// <param name="results">With <paramref name="stride"/> values for each cell.</param>
internal sealed unsafe class Recovery(
    Workspace workspace, TraceSpace space, Func<int, IRecoveringProgram> programOf, Field<double> traces, int size, Field<double> results,
    int stride) : CellPass<IRecoveringProgram>(workspace, space.Cells, programOf)
{
    public void Run(Workspace temporary, CancellationToken cancellation) =>
        temporary.Run("recovery", graph => AddPass(graph, TaskKinds.Postprocessing, temporary), cancellation);

    protected override Block[] Sources(Tile tile) => space.ItemsOfCells.Halos[tile.Index].BlocksOf(traces);

    protected override Block[] Targets(Tile tile) => [results[tile]];

    protected override Action<IRecoveringProgram, int, Lane> Prepare(TaskContext task)
    {
        int tile = task.Tile.Index;
        var halo = space.ItemsOfCells.Halos[tile];
        double* copies = halo.Gather(task, traces, size);
        return (program, cell, inputs) =>
        {
            int* place = halo.Columns.Start + halo.Starts.Start[cell - space.Cells.First(tile)];
            var facets = space.Skeleton.FacetsOf(cell);
            for (int side = 0; side < facets.Length; side++)
            {
                if (space.ItemOf(facets[side]) < 0)
                    continue;
                bool isReversed = space.Skeleton.IsReversed(cell, side);
                double* trace = copies + (*place++ * size);
                for (int i = 0; i < size; i++)
                    inputs[program.Traces.At((side * size) + i)] = trace[isReversed ? size - 1 - i : i];
            }
        };
    }

    protected override void Take(TaskContext task, IRecoveringProgram program, int cell, Lane outputs)
    {
        var recovered = program.Recovered;
        double* values = task.Out(results[task.Tile]) + ((cell - space.Cells.First(task.Tile.Index)) * stride);
        for (int row = 0; row < recovered.Rows; row++)
            values[row] = outputs[recovered.At(row)];
    }
}
