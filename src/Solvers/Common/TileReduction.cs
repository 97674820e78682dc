namespace TaskSolver.Solvers.Common;

/// <summary>Several sums or maxima at once, each with one part for each tile. Like a <see cref="Sum"/>, it has a fixed tree.</summary>
internal sealed unsafe class TileReduction
{
    private readonly bool isSum;

    private TileReduction(Workspace workspace, string name, Tiling tiles, int length, bool isSum)
    {
        this.isSum = isSum;
        Parts = workspace.Allocate<double>($"parts of {name}", tiles, _ => length);
        Totals = workspace.Allocate<double>(name, tiles, tile => tile.Index == 0 ? length : 0, replicated: true)[0];
    }

    public Field<double> Parts { get; }

    public Block<double> Totals { get; }

    /// <summary>The totals, for use between runs.</summary>
    public ReadOnlySpan<double> Values => Totals.Values;

    public static TileReduction OfSums(Workspace workspace, string name, Tiling tiles, int length) =>
        new(workspace, name, tiles, length, true);

    /// <summary>A part that is not a number makes its maximum not a number.</summary>
    public static TileReduction OfMaxima(Workspace workspace, string name, Tiling tiles, int length) =>
        new(workspace, name, tiles, length, false);

    public void AddTotal(GraphBuilder graph) => graph.Add(TaskKinds.Reduction, Totals.Tile, task =>
    {
        double* work = task.Temporary<double>((int.Log2(Parts.Tiles.Count) + 1L) * Totals.Length);
        Combine(task, 0, Parts.Tiles.Count, task.Out(Totals), work);
    }).Reads([.. Parts.Blocks]).Writes(Totals);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Combine(TaskContext task, int first, int count, double* result, double* work)
    {
        int length = Totals.Length;
        if (count == 1)
        {
            task.Read(Parts[first]).CopyTo(new Span<double>(result, length));
            return;
        }

        Combine(task, first, count / 2, result, work);
        Combine(task, first + (count / 2), count - (count / 2), work, work + length);
        for (int at = 0; at < length; at++)
            result[at] = isSum ? result[at] + work[at] : Math.Max(result[at], work[at]);
    }
}
