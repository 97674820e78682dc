namespace TaskSolver.Runtime.Graphs;

/// <summary>What a run needs to start and release a graph's nodes, in one cache line for each.</summary>
/// <remarks>
/// Counts that shared a line would send it back and forth between the workers. And a kernel pushes the graph out of the cache, so
/// every further array would cost each task another wait for memory.
/// </remarks>
internal sealed unsafe class Counters
{
    private const int MostInline = 11;

    private readonly int count;
    private readonly Slab storage;
    private readonly Line* lines;
    private readonly Adjacency predecessors;

    /// <summary>The kernels and tiles, which a line holds by number. A solver's are few, so they stay in cache.</summary>
    private readonly Kernel?[] kernels;
    private readonly Tile[] tiles;
    private readonly bool hasLongLists;
    private Adjacency? successors;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Counters(GraphNodes nodes, Adjacency predecessors)
    {
        this.predecessors = predecessors;
        (count, storage) = (nodes.Length, new Slab((long)nodes.Length * sizeof(Line)));
        lines = (Line*)storage.Start;
        List<Kernel?> kernelList = [null];
        var tileNumbers = new IdNumbers();
        List<Tile> tileList = [];
        List<int> latestKernels = [];
        for (int node = 0; node < count; node++)
        {
            var (task, tile) = (nodes.TaskOf(node), nodes.TileOf(node));
            var line = lines + node;
            if ((line->Tile = tileNumbers.NumberOf(tile.Id)) == tileList.Count)
            {
                tileList.Add(tile);
                latestKernels.Add(0);
            }

            if (task >= 0)
                line->Kernel = NumberOf(nodes.Tasks.At(task).Kernel, kernelList, ref CollectionsMarshal.AsSpan(latestKernels)[line->Tile]);
            line->Waits = line->Predecessors = predecessors[node].Length;
            line->IsQueued = nodes.IsDeferred(node);
            if (line->Waits == 0)
                Starts.Add(node);
            foreach (int earlier in predecessors[node])
                hasLongLists |= !TryAddSuccessor(lines + earlier, node);
        }

        (tiles, kernels) = ([.. tileList], [.. kernelList]);
    }

    ~Counters() => storage?.Dispose();

    /// <summary>The nodes that wait for nothing: the messages that start the subdomains, and such tasks as have no tile.</summary>
    public List<int> Starts { get; } = [];

    public Adjacency Successors => successors ??= predecessors.Reversed();

    /// <summary>Takes all nodes' successors if they are known. Else it finds them if a run needs them, since workers must not.</summary>
    public void Complete(Adjacency? known) => successors = known ?? (hasLongLists ? predecessors.Reversed() : null);

    /// <summary>Null for a message.</summary>
    public Kernel? KernelOf(int node) => kernels[lines[node].Kernel];

    public Tile TileOf(int node) => tiles[lines[node].Tile];

    /// <summary>Whether a ready node goes to the scheduler: if it is deferred, and also if a device may take it.</summary>
    public ref bool IsQueued(int node) => ref lines[node].IsQueued;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> SuccessorsOf(int node) =>
        lines[node].SuccessorCount <= MostInline ? new(lines[node].Successors, lines[node].SuccessorCount) : Successors[node];

    /// <summary>Starts to load the lines of the nodes that will be counted down next, so that they arrive while a kernel runs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ReadOnlySpan<int> soon)
    {
        if (soon.Length > MostInline)
            return;
        foreach (int node in soon)
            lines[node].Claim = 0;
    }

    /// <summary>Counts one predecessor as finished. True for the last, which also restores the count for the next run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Release(int node)
    {
        var line = lines + node;

        // At a count of one, every other predecessor has been here, so the last needs no atomic operation.
        if (Volatile.Read(ref line->Waits) > 1 && Interlocked.Decrement(ref line->Waits) > 0)
            return false;
        line->Waits = line->Predecessors;
        return true;
    }

    /// <summary>Makes a node wait for one more release in every run, which comes from outside the graph.</summary>
    public void AwaitOneMore(int node) => lines[node].Waits = ++lines[node].Predecessors;

    /// <summary>Restores the counts after a run that stopped early.</summary>
    public void Rewind()
    {
        for (int node = 0; node < count; node++)
            lines[node].Waits = lines[node].Predecessors;
    }

    /// <summary>A kernel that repeats is nearly always that of the task before, or of the same tile's task before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NumberOf(Delegate kernel, List<Kernel?> known, ref int latestOnTile)
    {
        if (ReferenceEquals(known[latestOnTile], kernel))
            return latestOnTile;
        if (!ReferenceEquals(known[^1], kernel))
            known.Add(kernel as Kernel ?? Blocking((AsyncKernel)kernel));
        return latestOnTile = known.Count - 1;
    }

    /// <summary>Only a graph that spans processes runs an async kernel from here, and then holds the worker.</summary>
    private static Kernel Blocking(AsyncKernel kernel) => task => kernel(task).GetAwaiter().GetResult();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryAddSuccessor(Line* line, int node)
    {
        if (line->SuccessorCount >= MostInline)
        {
            line->SuccessorCount = MostInline + 1;
            return false;
        }

        line->Successors[line->SuccessorCount++] = node;
        return true;
    }

    [StructLayout(LayoutKind.Sequential, Size = Slab.Alignment)]
    private struct Line
    {
        public int Waits;
        public int Predecessors;
        public int Kernel;
        public int Tile;
        public byte SuccessorCount;
        public bool IsQueued;

        /// <summary>Never read. A store fetches the line for writing, which no prefetch that .NET offers does.</summary>
        public byte Claim;
        public fixed int Successors[MostInline];
    }
}
