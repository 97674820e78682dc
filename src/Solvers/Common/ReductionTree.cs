namespace TaskSolver.Solvers.Common;

/// <summary>Combines the tiles' parts of sums or maxima in a fixed tree, which halves the range of tiles at each node.</summary>
/// <remarks>
/// Across processes, each forms the branches that lie within its tiles, and a node above those is formed where its first tile is. So a
/// process hears from only a few others, and the bits are those of one process.
/// </remarks>
internal sealed unsafe class ReductionTree
{
    private readonly int length;
    private readonly bool isSum;

    /// <summary>At each tile, the latest node that begins there. Null if one process has all tiles.</summary>
    private readonly Field<double>? nodes;

    /// <param name="length">The number of values in a part.</param>
    public ReductionTree(Workspace workspace, string name, Tiling tiles, int length, bool isSum)
    {
        (this.length, this.isSum) = (length, isSum);
        Parts = workspace.Allocate<double>($"parts of {name}", tiles, _ => length);
        nodes = IsInOneProcess(0, tiles.Count) ? null : workspace.Allocate<double>($"branches of {name}", tiles, _ => length);
    }

    public Field<double> Parts { get; }

    /// <summary>Lists a task on the first tile that calls <see cref="Combine(TaskContext, double*)"/>, after any that it needs.</summary>
    public TaskDeclaration AddRoot(GraphBuilder graph, Kernel root)
    {
        if (nodes is null)
            return graph.Add(TaskKinds.Reduction, Parts.Tiles[0], root).Reads([.. Parts.Blocks]);
        List<(int First, int Second)> joins = [];
        AddBranches(graph, nodes, 0, Parts.Tiles.Count, joins);
        foreach (var (first, second) in joins)
        {
            graph.Add(TaskKinds.Reduction, Parts.Tiles[first], task => Join(task.Out(nodes[first]), task.In(nodes[second])))
                .Reads(nodes[second]).Writes(nodes[first]);
        }

        return graph.Add(TaskKinds.Reduction, Parts.Tiles[0], root).Reads(nodes[0]);
    }

    /// <summary>Gives the root's task the combination of all parts.</summary>
    public void Combine(TaskContext task, double* result)
    {
        if (nodes is null)
            CombineBranch(task, 0, Parts.Tiles.Count, result);
        else
            task.Read(nodes[0]).CopyTo(new Span<double>(result, length));
    }

    private bool IsInOneProcess(int first, int count) => Parts.Tiles[first].Process == Parts.Tiles[first + count - 1].Process;

    /// <param name="joins">Gets the nodes above the branches, each after its two halves.</param>
    private void AddBranches(GraphBuilder graph, Field<double> results, int first, int count, List<(int First, int Second)> joins)
    {
        if (IsInOneProcess(first, count))
        {
            graph.Add(TaskKinds.Reduction, Parts.Tiles[first], task => CombineBranch(task, first, count, task.Out(results[first])))
                .Reads([.. Parts.Blocks.Skip(first).Take(count)]).Writes(results[first]);
            return;
        }

        AddBranches(graph, results, first, count / 2, joins);
        AddBranches(graph, results, first + (count / 2), count - (count / 2), joins);
        joins.Add((first, first + (count / 2)));
    }

    private void CombineBranch(TaskContext task, int first, int count, double* result) =>
        Combine(task, first, count, result, task.Temporary<double>((int.Log2(count) + 1L) * length));

    private void Combine(TaskContext task, int first, int count, double* result, double* work)
    {
        if (count == 1)
        {
            double* part = task.In(Parts[first]);
            for (int at = 0; at < length; at++)
                result[at] = part[at];
            return;
        }

        Combine(task, first, count / 2, result, work);
        Combine(task, first + (count / 2), count - (count / 2), work, work + length);
        Join(result, work);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Join(double* first, double* second)
    {
        for (int at = 0; at < length; at++)
            first[at] = isSum ? first[at] + second[at] : Math.Max(first[at], second[at]);
    }
}
