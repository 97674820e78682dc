namespace TaskSolver.Solvers.Dg;

/// <summary>Takes over a function that was saved under another tile size.</summary>
internal static unsafe class Retiling
{
    /// <summary>Reads the function into tiles of its own size, and copies it from those to <paramref name="target"/>.</summary>
    public static void Read(Workspace owner, DgSpace space, Field<double> target, SavedField saved, CancellationToken cancellation)
    {
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var boxes = new BoxTiling(space.Mesh.Cells, BoxTiling.Shape(space.Mesh.Cells, saved.TileCells, Index3.One));
        var source = workspace.Allocate<double>(
            "saved solution", new DgSpace(space.Mesh, boxes, owner.Runtime.CreateTiles(boxes.Count), space.Basis));
        saved.ReadInto(source.Blocks);
        Window[] windows = [.. space.Tiles.Select(tile => new Window(boxes, space.Boxes[tile.Index]))];
        Kernel copy = task =>
        {
            var window = windows[task.Tile.Index];
            for (int row = 0; row < space.Rows; row++)
                window.CollectInto(task, source, row, task.Out(target[task.Tile]) + (row * window.Region.Stride));
        };
        workspace.Run("change of tiles", graph => graph.AddEach(TaskKinds.Setup, space.Tiles, copy)
            .Reads(tile => windows[tile.Index].BlocksOf(source)).Writes(target), cancellation);
    }
}
