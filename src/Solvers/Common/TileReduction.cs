namespace TaskSolver.Solvers.Common;

/// <summary>Several sums or maxima at once, each with one part for each tile. Like a <see cref="Sum"/>, it has a fixed tree.</summary>
internal sealed unsafe class TileReduction
{
    private readonly ReductionTree tree;

    private TileReduction(Workspace workspace, string name, Tiling tiles, int length, bool isSum)
    {
        tree = new ReductionTree(workspace, name, tiles, length, isSum);
        Totals = workspace.Allocate<double>(name, tiles, tile => tile.Index == 0 ? length : 0, replicated: true)[0];
    }

    public Field<double> Parts => tree.Parts;

    public Block<double> Totals { get; }

    /// <summary>The totals, for use between runs.</summary>
    public ReadOnlySpan<double> Values => Totals.Values;

    public static TileReduction OfSums(Workspace workspace, string name, Tiling tiles, int length) =>
        new(workspace, name, tiles, length, true);

    /// <summary>A part that is not a number makes its maximum not a number.</summary>
    public static TileReduction OfMaxima(Workspace workspace, string name, Tiling tiles, int length) =>
        new(workspace, name, tiles, length, false);

    public void AddTotal(GraphBuilder graph) => tree.AddRoot(graph, task => tree.Combine(task, task.Out(Totals))).Writes(Totals);
}
