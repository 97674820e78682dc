namespace TaskSolver.Runtime.Graphs;

/// <summary>For each node, a list of nodes, in two flat arrays.</summary>
internal sealed class Adjacency
{
    private readonly int[] starts;
    private readonly int[] targets;

    /// <summary>Groups <paramref name="edges"/> by their source; each list keeps the order in which its edges come.</summary>
    public Adjacency(int nodes, List<(int From, int To)> edges)
    {
        starts = new int[nodes + 1];
        targets = new int[edges.Count];
        foreach (var (from, _) in edges)
            starts[from + 1]++;
        for (int node = 0; node < nodes; node++)
            starts[node + 1] += starts[node];
        int[] next = [.. starts];
        foreach (var (from, to) in edges)
            targets[next[from]++] = to;
    }

    public ReadOnlySpan<int> this[int node]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => targets.AsSpan(starts[node], starts[node + 1] - starts[node]);
    }

    public Adjacency Reversed()
    {
        var edges = new List<(int, int)>(targets.Length);
        for (int node = 0; node < starts.Length - 1; node++)
        {
            foreach (int target in this[node])
                edges.Add((target, node));
        }

        return new Adjacency(starts.Length - 1, edges);
    }
}
