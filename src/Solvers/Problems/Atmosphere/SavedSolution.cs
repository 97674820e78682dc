using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Takes over the solution in a checkpoint of other tiles, another device, another method or the other flux.</summary>
internal static class SavedSolution
{
    /// <summary>What a checkpoint need not share with a solve: the layout, and the choices that the user has left open.</summary>
    public static string[] FreeKeys(AtmospherePlan plan)
    {
        string[] ofFlux = plan.Options.Flux is null ? ["flux"] : [];
        string[] ofMethod = plan.ChoosesMethod ? ["krylov", "preconditioner", "profiles", "precision"] : [];
        return [.. ofFlux, .. ofMethod, "device"];
    }

    /// <summary>Reads the solution in the layout that it was saved in, and copies it to <paramref name="target"/>.</summary>
    public static void Read<T>(Workspace owner, ColumnSpace space, Field<T> target, SavedField saved, CancellationToken cancellation)
        where T : unmanaged, INumber<T>
    {
        var problem = saved.Problem;
        bool isLine = problem.GetValueOrDefault("preconditioner", "").StartsWith("line", StringComparison.Ordinal);
        var tables = new TableBuilder(owner.Runtime, "tiles");
        var savedSpace = new ColumnSpace(tables, new Stencil(space.Grid, problem.ContainsKey("flux")), space.Levels, saved.TileCells,
            level: 0, isColoured: !isLine, isTransposed: problem.GetValueOrDefault("device") != "cpu");
        tables.Run(cancellation);

        // With multigrid, the precision is only that of the cycle.
        if (isLine && problem.GetValueOrDefault("precision") == "single")
            Copy<float>();
        else
            Copy<double>();

        void Copy<TSaved>()
            where TSaved : unmanaged, INumber<TSaved>
        {
            using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
            var source = workspace.Allocate<TSaved>("saved solution", savedSpace);
            saved.ReadInto(source.Blocks);
            Kernel copy = task => CopyTile(task, savedSpace, source, space, target);
            workspace.Run("change of layout", graph => graph.AddEach(TaskKinds.Setup, space.Tiles, copy)
                .Reads(tile => [.. space[tile].Cells.Select(cell => source[savedSpace.PlaceOf(cell).Tile]).Distinct()])
                .Writes(target), cancellation);
        }
    }

    private static unsafe void CopyTile<TSaved, T>(
        TaskContext task, ColumnSpace from, Field<TSaved> source, ColumnSpace to, Field<T> target)
        where TSaved : unmanaged, INumber<TSaved>
        where T : unmanaged, INumber<T>
    {
        T* values = task.Out(target[task.Tile]);
        new Span<T>(values, to.Length(task.Tile)).Clear();
        foreach (var (column, cell) in to[task.Tile].Cells.Index())
        {
            var place = from.PlaceOf(cell);
            var tile = from.Tiles[place.Tile];
            TSaved* saved = task.In(source[tile]);
            for (int layer = 0; layer < to.Levels; layer++)
                values[to.IndexOf(task.Tile, column, layer)] = T.CreateTruncating(saved[from.IndexOf(tile, place.Position, layer)]);
        }
    }
}
