using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What passes between the crown and the other tiles: a pack for each group, root and corner of the root's parent cell.</summary>
internal sealed unsafe class RootExchange(Workspace workspace, TreeGrid grid)
{
    /// <summary>From the crown, for all tiles.</summary>
    public Block<double> Handed { get; } = workspace.Allocate<double>("handed down", grid.Tiles,
        tile => tile.Index == Subtrees.Crown ? checked(grid.Subtrees.RootCells.Count * grid.Layout.Corners * grid.Model.Width) : 0)[0];

    /// <summary>From each tile: its restricted residuals, and then its values.</summary>
    public Field<double> Returned { get; } = workspace.Allocate<double>(
        "returned", grid.Tiles, tile => 2 * grid.Subtrees[tile.Index].Roots * grid.Layout.Corners * grid.Model.Width);

    private int RootLength => 2 * grid.Model.Lanes * grid.Layout.Corners;

    /// <summary>What a task's tile is handed. The crown's own root is the whole cube, whose corners are zero.</summary>
    public double* HandedTo(TaskContext task, int group)
    {
        if (task.Tile.Index != Subtrees.Crown)
            return task.In(Handed)
                + ((((long)group * grid.Subtrees.RootCells.Count) + grid.Subtrees[task.Tile.Index].FirstRoot) * RootLength);
        double* zeros = task.Temporary<double>(RootLength);
        new Span<double>(zeros, RootLength).Clear();
        return zeros;
    }

    /// <summary>Where a task's tile returns its residuals, or its values.</summary>
    public double* ReturnedBy(TaskContext task, int group, bool isValues) => task.Tile.Index == Subtrees.Crown
        ? task.Temporary<double>(RootLength)
        : task.Out(Returned[task.Tile]) + Start(task.Tile.Index, group, isValues);

    /// <summary>In a task on the crown, hands down from the packs of one group.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Hand(TaskContext task, TreeTile crown, double* packs, int group)
    {
        var next = (Vector128<double>*)(task.Out(Handed) + ((long)group * grid.Subtrees.RootCells.Count * RootLength));
        nint lanes = grid.Model.Lanes;
        foreach (int cell in grid.Subtrees.RootCells)
        {
            foreach (int step in grid.Layout.Steps)
            {
                var pack = (Vector128<double>*)packs + (crown.Table[cell + step] * lanes);
                for (int pair = 0; pair < lanes; pair++)
                    *next++ = pack[pair];
            }
        }
    }

    /// <summary>In a task on the crown, adds the residuals of one group that the tiles have returned, and takes their values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Collect(TaskContext task, SweepData* crown, int group, bool injects)
    {
        nint lanes = grid.Model.Lanes;
        for (int tile = 1, root = 0; tile < grid.Subtrees.Count; tile++)
        {
            double* returned = task.In(Returned[tile]);
            var residuals = (Vector128<double>*)(returned + Start(tile, group, isValues: false));
            var values = (Vector128<double>*)(returned + Start(tile, group, isValues: true));
            for (int end = root + grid.Subtrees[tile].Roots; root < end; root++)
            {
                foreach (int step in grid.Layout.Steps)
                {
                    nint first = crown->Tile.Table[grid.Subtrees.RootCells[root] + step] * lanes;
                    for (nint pair = first; pair < first + lanes; pair++, residuals++, values++)
                    {
                        ((Vector128<double>*)crown->Residual)[pair] += *residuals;
                        if (injects)
                            ((Vector128<double>*)crown->Values)[pair] = *values;
                    }
                }
            }
        }
    }

    private int Start(int tile, int group, bool isValues) => ((2 * group) + (isValues ? 1 : 0)) * grid.Subtrees[tile].Roots * RootLength;
}
