using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Computes something for each cell as tasks, before the mesh has the solver's tiles.</summary>
internal static class PerCell
{
    private const int TileCells = 256;

    /// <param name="newExaminer">Makes one task's means of examining a cell.</param>
    /// <returns>All cells' results, in every process.</returns>
    public static T[] Find<T>(TaskRuntime runtime, string name, int count, Func<Func<int, T>> newExaminer, CancellationToken cancellation)
        where T : unmanaged
    {
        using var workspace = new Workspace(runtime, 128);
        var cells = ItemTiling.Even(runtime, count, TileCells, 0);
        var found = workspace.Allocate<T>(name, cells.Tiles, tile => cells.CountIn(tile.Index));
        Kernel survey = task =>
        {
            var examine = newExaminer();
            var results = task.Write(found[task.Tile]);
            for (int at = 0; at < results.Length; at++)
            {
                task.ThrowIfStopping();
                results[at] = examine(cells.First(task.Tile.Index) + at);
            }
        };
        workspace.Run(name, graph =>
        {
            foreach (var tile in cells.Tiles)
                graph.Add(TaskKinds.Setup, tile, survey).Writes(found[tile]);
        }, cancellation);
        return found.Gather();
    }
}
