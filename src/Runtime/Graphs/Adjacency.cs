namespace TaskSolver.Runtime.Graphs;

/// <summary>For each node, a list of nodes, in two flat arrays.</summary>
internal sealed class Adjacency
{
    private int[] starts;
    private int[] targets;

    /// <summary>Begins with no nodes, and with room for about this many nodes and edges.</summary>
    public Adjacency(int nodes, int edges) => (starts, targets) = (new int[nodes + 1], GC.AllocateUninitializedArray<int>(edges));

    /// <summary>Groups <paramref name="edges"/> by their source; each list keeps the order in which its edges come.</summary>
    public Adjacency(int nodes, List<(int From, int To)> edges)
        : this(nodes, edges.Count)
    {
        foreach (var (from, _) in edges)
            starts[from + 1]++;
        int[] next = SumCounts(nodes);
        foreach (var (from, to) in edges)
            targets[next[from]++] = to;
    }

    public int Count { get; private set; }

    public ReadOnlySpan<int> this[int node]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => targets.AsSpan(starts[node], starts[node + 1] - starts[node]);
    }

    /// <summary>The number of the edges of all nodes before this one.</summary>
    public int StartOf(int node) => starts[node];

    /// <summary>Appends a node with this list, and gives its number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(ReadOnlySpan<int> list)
    {
        int first = starts[Count];
        if (Count + 1 == starts.Length || list.Length > targets.Length - first)
            Grow(first + (long)list.Length);
        foreach (int target in list)
            targets[first++] = target;
        starts[Count + 1] = first;
        return Count++;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Adjacency Reversed()
    {
        var reversed = new Adjacency(Count, starts[Count]);
        foreach (int target in targets.AsSpan(0, starts[Count]))
            reversed.starts[target + 1]++;
        int[] next = reversed.SumCounts(Count);
        for (int node = 0; node < Count; node++)
        {
            foreach (int target in this[node])
                reversed.targets[next[target]++] = node;
        }

        return reversed;
    }

    /// <summary>Turns the lists' lengths into their starts, and gives a copy of those.</summary>
    private int[] SumCounts(int nodes)
    {
        Count = nodes;
        for (int node = 0; node < nodes; node++)
            starts[node + 1] += starts[node];
        return [.. starts];
    }

    private void Grow(long edges)
    {
        if (edges > Array.MaxLength)
            throw new InputException($"a graph can have at most {Array.MaxLength:N0} dependencies.");
        if (Count + 1 == starts.Length)
            Array.Resize(ref starts, Count + 2 + (Count / 2));
        if (edges > targets.Length)
            Array.Resize(ref targets, (int)Math.Min(Array.MaxLength, 2 * edges));
    }
}
