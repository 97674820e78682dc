namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The piecewise linear functions along one axis of a continuous level. Lengths are counted in the finest cells.</summary>
internal sealed class NodeAxis
{
    private readonly int[] cuts;

    private NodeAxis(int[] cuts, bool isCollapsed)
    {
        this.cuts = cuts;
        IsCollapsed = isCollapsed;
    }

    public int Cells => cuts.Length - 1;

    /// <summary>Whether only the constant is left: one cell with one node.</summary>
    public bool IsCollapsed { get; }

    public int Nodes => IsCollapsed ? 1 : cuts.Length;

    public double MeanWidth => (double)cuts[^1] / Cells;

    /// <summary>The axis that a two-dimensional grid lacks.</summary>
    public static NodeAxis Absent { get; } = new([0, 1], isCollapsed: true);

    public static NodeAxis Uniform(int cells) => new([.. Enumerable.Range(0, cells + 1)], isCollapsed: false);

    public int Width(int cell) => cuts[cell + 1] - cuts[cell];

    /// <summary>Merges cells in pairs, or collapses a single cell. Of an odd number, a widest stays, to keep widths alike.</summary>
    public NodeAxis Coarsened()
    {
        if (Cells == 1)
            return new NodeAxis(cuts, isCollapsed: true);
        int single = Cells % 2 == 0 ? Cells : 2 * Enumerable.Range(0, (Cells + 1) / 2).MaxBy(pair => Width(2 * pair));
        return new NodeAxis([.. cuts.Where((_, node) => node % 2 == (node <= single ? 0 : 1))], isCollapsed: false);
    }

    /// <summary>The weights that give this axis's nodal values from those of a coarser one.</summary>
    public IEnumerable<AxisMap.Entry> Interpolation(NodeAxis coarse)
    {
        for (int node = 0, left = 0; node < Nodes; node++)
        {
            if (!coarse.IsCollapsed && cuts[node] == coarse.cuts[left + 1])
                left++;
            double share = coarse.IsCollapsed || cuts[node] == coarse.cuts[left]
                ? 0
                : (cuts[node] - coarse.cuts[left]) / (double)coarse.Width(left);
            yield return new(node, left, 1 - share);
            if (share > 0)
                yield return new(node, left + 1, share);
        }
    }

    /// <summary>The weights that give the means on a coarser axis's cells from those on this one's.</summary>
    public IEnumerable<AxisMap.Entry> Averaging(NodeAxis coarse)
    {
        for (int cell = 0, parent = 0; cell < Cells; cell++)
        {
            if (cuts[cell] == coarse.cuts[parent + 1])
                parent++;
            yield return new(parent, cell, (double)Width(cell) / coarse.Width(parent));
        }
    }
}
