using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Brings a solution from one grid to the next.</summary>
/// <remarks>
/// A vertex keeps its value if it hangs on neither grid. All others are interpolated, so a new vertex has no hierarchical surplus,
/// and one that begins to hang loses its own. Erasing needs nothing more, since the coarse levels hold the injected solution.
/// </remarks>
internal static unsafe class GridInterpolation
{
    /// <returns>The number of moves.</returns>
    public static int Add(GraphBuilder graph, Workspace temporary, TreeGrid former, TreeGrid grid, List<int>[] forebears)
    {
        var isKnown = temporary.Allocate<bool>("inherited", grid.Tiles, tile => grid.Sizes[tile.Index].Vertices);
        int moves = 0;
        foreach (var tile in grid.Tiles)
        {
            foreach (int index in forebears[tile.Index])
            {
                var forebear = former.Tiles[index];
                moves += forebear.Subdomain == tile.Subdomain ? 0 : 1;
                graph.AddHandover(forebear, tile, task => Copy(task, former, forebear, grid, task.Out(isKnown[task.Tile])))
                    .Reads(former.Shapes[forebear], former.Marks[forebear], former.Values[forebear], grid.Shapes[tile], grid.Marks[tile])
                    .Writes(grid.Values[tile], isKnown[tile]);
            }
        }

        Kernel interpolate = task => Interpolate(task, grid, task.In(isKnown[task.Tile]));
        foreach (var tile in grid.Tiles)
        {
            var task = graph.Add(TaskKinds.Transfer, tile, interpolate).Reads(grid.Shapes[tile], isKnown[tile]).Writes(grid.Values[tile]);
            _ = tile.Index == Subtrees.Crown ? task.Writes(grid.Roots.Handed) : task.Reads(grid.Roots.Handed);
        }

        return moves;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Copy(TaskContext task, TreeGrid former, Tile forebear, TreeGrid grid, bool* isKnown)
    {
        TreeTile shape = grid.Shape(task, task.Tile), before = former.Shape(task, forebear);
        byte* marks = task.In(grid.Marks[task.Tile]), formerMarks = task.In(former.Marks[forebear]), places = shape.Places;
        Vector128<double>* target = (Vector128<double>*)task.Out(grid.Values[task.Tile]);
        Vector128<double>* source = (Vector128<double>*)task.In(former.Values[forebear]);
        nint lanes = grid.Model.Lanes;
        nint stride = lanes * grid.Sizes[task.Tile.Index].Vertices, formerStride = lanes * former.Sizes[forebear.Index].Vertices;
        for (int index = 0, tile = task.Tile.Index; index < shape.Count; index++)
        {
            int family = grid.Tree[grid.Subtrees.FamilyAt(tile, index)].Former;
            if (family < 0 || former.Subtrees.TileOf(family) != forebear.Index)
                continue;
            int* table = before.Table + (former.Subtrees.IndexOf(family) * grid.Layout.Places);
            for (nint vertex = shape.Families[index].FirstVertex, end = shape.Families[index].EndVertex; vertex < end; vertex++)
            {
                nint old = table[places[vertex]];
                if (marks[vertex] == VertexBits.Fixed || formerMarks[old] == VertexBits.Fixed)
                    continue;
                isKnown[vertex] = true;
                if (lanes == 1)
                    target[vertex] = source[old];
                else
                    CopyPacks(target + (vertex * lanes), stride, source + (old * lanes), formerStride, grid.Model);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CopyPacks(
        Vector128<double>* target, nint stride, Vector128<double>* source, nint formerStride, HelmholtzModel model)
    {
        for (int group = 0, lanes = model.Lanes; group < model.Groups; group++, target += stride, source += formerStride)
            new Span<Vector128<double>>(source, lanes).CopyTo(new Span<Vector128<double>>(target, lanes));
    }

    private static void Interpolate(TaskContext task, TreeGrid grid, bool* isKnown)
    {
        double* work = task.Temporary<double>(grid.Model.Kernels.WorkLength);
        for (int group = 0; group < grid.Model.Groups; group++)
        {
            var data = grid.View(task, task.Out(grid.Values[task.Tile]), group);
            data.RootValues = grid.Roots.HandedTo(task, group);
            grid.Model.Kernels.Interpolate(&data, isKnown, work);
            if (task.Tile.Index == Subtrees.Crown)
                grid.Roots.Hand(task, data.Tile, data.Values, group);
        }
    }
}
