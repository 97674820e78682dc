namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The costly ones of the <see cref="LeafIntegrals"/>, kept for the next grid, which has most of the same leaves.</summary>
/// <remarks>A tile's block has their count, then each one's cell, formula and values. What finds no room is integrated again.</remarks>
internal sealed unsafe class KeptIntegrals
{
    /// <summary>There is room for so many, unless the tile has fewer cells, and for one in so many cells.</summary>
    private const int LeastRoom = 256, CellsForEach = 8;
    private const int KeyLength = 2;

    private readonly Field<double> kept;
    private readonly Field<double>? former;
    private readonly List<int>[] forebears;
    private readonly int corners;

    /// <param name="forebears">For each tile, those of the former grid that had any of its families.</param>
    public KeptIntegrals(Workspace workspace, TreeGrid grid, KeptIntegrals? former, List<int>[] forebears)
    {
        (this.former, this.forebears, corners) = (former?.kept, forebears, grid.Layout.Corners);
        bool keeps = grid.Model.IsAdaptive && grid.Model.Unresolved.Any(grid.Model.IsIntegrated);
        kept = workspace.Allocate<double>("kept integrals", grid.Tiles, tile =>
            keeps ? 1 + ((KeyLength + corners) * Room(grid.Subtrees[tile.Index].Families * grid.Layout.Slots)) : 0);

        static int Room(int cells) => Math.Min(cells, LeastRoom) + (cells / CellsForEach);
    }

    public Block[] InputsOf(Tile tile) => kept[tile].Length > 0 ? [.. forebears[tile.Index].Select(index => former![index])] : [];

    public Block[] BlocksOf(Tile tile) => [kept[tile]];

    /// <summary>What the former grid has kept of one formula for a task's tile, by cell.</summary>
    public Dictionary<long, double[]> Inherited(TaskContext task, int formula)
    {
        Dictionary<long, double[]> found = [];
        for (int at = 0; kept[task.Tile].Length > 0 && at < forebears[task.Tile.Index].Count; at++)
        {
            double* block = task.In(former![forebears[task.Tile.Index][at]]), entry = block + 1;
            for (int index = 0; index < *block; index++, entry += KeyLength + corners)
            {
                if (entry[1] == formula)
                    found[*(long*)entry] = new Span<double>(entry + KeyLength, corners).ToArray();
            }
        }

        return found;
    }

    public void Keep(TaskContext task, int formula, long cell, double[] values)
    {
        var block = task.Write(kept[task.Tile]);
        int start = block.IsEmpty ? 0 : 1 + ((KeyLength + corners) * (int)block[0]);
        if (start == block.Length)
            return;
        (block[0], block[start], block[start + 1]) = (block[0] + 1, BitConverter.Int64BitsToDouble(cell), formula);
        values.CopyTo(block[(start + KeyLength)..]);
    }
}
