namespace TaskSolver.Solvers.Darcy;

/// <summary>Computes something for each cell as tasks, before the mesh has the solver's tiles.</summary>
internal static class PerCell
{
    private const int TileCells = 256;

    /// <param name="newExaminer">Called once in each task, so the function that it returns can keep work space.</param>
    /// <returns>All cells' results, in every process.</returns>
    public static T[] Find<T>(TaskRuntime runtime, string name, int count, Func<Func<int, T>> newExaminer, CancellationToken cancellation)
        where T : unmanaged
    {
        var cells = ItemTiling.Even(runtime, count, TileCells, 0);
        return new TilePass(runtime, name, TaskKinds.Setup, cells.Tiles).Gather<T>(tile => cells.CountIn(tile.Index), (task, results) =>
        {
            var examine = newExaminer();
            for (int at = 0; at < results.Length; at++)
            {
                task.ThrowIfStopping();
                results[at] = examine(cells.First(task.Tile.Index) + at);
            }
        }, cancellation);
    }
}
