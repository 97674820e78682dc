namespace TaskSolver.Solvers.Transport;

/// <summary>D|∇u|² of a steady solution of degree 1, in the cells that no jump cuts.</summary>
internal sealed unsafe class Dissipation
{
    /// <summary>How many cells away still counts as nearby.</summary>
    private const int Reach = 2;

    private readonly BoxMesh mesh;

    /// <summary>For each cell of the mesh. Cut cells have a D that is not a number.</summary>
    private readonly CellPower[] cells;

    public Dissipation(Workspace workspace, TransportModel model, DgSpace space, Field<double> solution, CancellationToken cancellation)
    {
        (mesh, cells) = (space.Mesh, new CellPower[space.Mesh.Cells.Volume]);
        var found = new TilePass(workspace.Runtime, "dissipation", TaskKinds.Setup, space.Tiles, solution.Blocks).Gather<CellPower>(
            space.CellsOf, (task, own) => Measure(task, model, space, task.In(solution[task.Tile]), own), cancellation);
        int at = 0;
        foreach (var box in space.Tiles.Select(tile => space.Boxes[tile.Index]))
        {
            for (int lane = 0; lane < box.Size.Volume; lane++)
                cells[mesh.Cells.Flatten(box.Unflatten(lane))] = found[at++];
        }
    }

    public IEnumerable<CellPower> Near(Index3 cell)
    {
        var nearby = mesh.Around(new Box(cell, Index3.One), Reach).Intersect(new Box(default, mesh.Cells));
        return Enumerable.Range(0, nearby.Size.Volume).Select(neighbour => cells[mesh.Cells.Flatten(nearby.Unflatten(neighbour))])
            .Where(other => !double.IsNaN(other.Conductivity));
    }

    /// <summary>A map and an anisotropy are left out, since only a contrast far above theirs is told apart.</summary>
    private static void Measure(TaskContext task, TransportModel model, DgSpace space, double* solution, Span<CellPower> cells)
    {
        var (mesh, box) = (space.Mesh, space.Boxes[task.Tile.Index]);
        var centres = new CellGrid(task, mesh, box, [[0.5], [0.5], [0.5]]);
        double* diffusion = model.DiagonalDiffusion.First(entry => entry.VariesInSpace).Sample(task, centres, 0);
        for (int lane = 0; lane < box.Size.Volume; lane++)
            cells[lane] = new(diffusion[lane], diffusion[lane] * space.SquaredSlope(solution, box, lane));

        foreach (var (cell, _, _) in model.Cuts.Find(task, box, 0, withInterfaces: true))
            cells[box.Flatten(cell)] = new(double.NaN, cells[box.Flatten(cell)].Power);
    }
}
