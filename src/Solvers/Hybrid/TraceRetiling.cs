namespace TaskSolver.Solvers.Hybrid;

/// <summary>The default tile size on a device, and the reading of traces that were saved under another one.</summary>
internal static class TraceRetiling
{
    private const int WantedTiles = 64, MostGrowth = 32;

    /// <summary>Large tiles have fewer items to gather and fewer tasks to compile, but the workers must still share the set-up.</summary>
    /// <param name="usual">The default without a device.</param>
    public static int CellsOnDevice(int usual, int meshCells) => Math.Clamp(((meshCells - 1) / WantedTiles) + 1, usual, MostGrowth * usual);

    /// <summary>GMRES finds its place in a cycle from the number of steps, so it cannot begin anew after any step.</summary>
    public static bool Serves(KrylovMethod krylov) => krylov != KrylovMethod.Gmres;

    /// <summary>Reads the traces into tiles of their own size, and copies them from those. Items are numbered alike in both.</summary>
    public static void Read(
        Workspace owner, TraceSpace space, int size, Field<double> target, SavedField saved, CancellationToken cancellation)
    {
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var items = new TraceSpace(owner.Runtime, space.Skeleton, facet => space.ItemOf(facet) < 0, saved.TileCells).Items;
        var source = workspace.Allocate<double>("saved solution", new ItemSpace(items, size));
        saved.ReadInto(source.Blocks);
        int[][] holders = [.. space.Tiles.Select(tile => items.TilesOf([.. space.Items.In(tile.Index)]))];
        Kernel copy = task =>
        {
            int first = space.Items.First(task.Tile.Index), end = space.Items.End(task.Tile.Index);
            foreach (int holder in holders[task.Tile.Index])
            {
                int from = Math.Max(first, items.First(holder)), to = Math.Min(end, items.End(holder));
                task.Read(source[holder]).Slice((from - items.First(holder)) * size, (to - from) * size)
                    .CopyTo(task.Write(target[task.Tile])[((from - first) * size)..]);
            }
        };
        workspace.Run("change of tiles", graph => graph.AddEach(TaskKinds.Setup, space.Tiles, copy)
            .Reads(tile => Array.ConvertAll(holders[tile.Index], Block (holder) => source[holder])).Writes(target), cancellation);
    }
}
