namespace TaskSolver.Runtime.Graphs;

/// <summary>What a run needs to start and release a graph's nodes, in one cache line for each.</summary>
/// <remarks>
/// Counts that shared a line would send it back and forth between the workers. And a kernel pushes the graph out of the cache, so
/// every further array would cost each task another wait for memory.
/// </remarks>
internal sealed unsafe class Counters
{
    private const int MostInline = 11;

    private readonly GraphNodes nodes;
    private readonly Adjacency predecessors;
    private Slab storage;
    private Line* lines;
    private int count;

    /// <summary>The kernels and tiles, which a line holds by number. A solver's are few, so they stay in cache.</summary>
    private Kernel?[] kernels = [];
    private Tile[] tiles = [];
    private Draft? draft = new();

    /// <summary>Begins with no lines. The graph is still being compiled.</summary>
    public Counters(GraphNodes nodes, Adjacency predecessors)
    {
        (this.nodes, this.predecessors, storage) = (nodes, predecessors, new Slab((long)nodes.Capacity * sizeof(Line)));
        lines = (Line*)storage.Start;
    }

    ~Counters() => storage?.Dispose();

    /// <summary>The nodes that wait for nothing: the messages that start the subdomains, and such tasks as have no tile.</summary>
    public List<int> Starts { get; } = [];

    public Adjacency Successors => field ??= predecessors.Reversed();

    /// <summary>Adds the lines of the nodes that have been appended since the last call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CatchUp()
    {
        if ((long)nodes.Length * sizeof(Line) > storage.Bytes)
            Grow();
        var (own, all, tasks) = (draft!, nodes, nodes.Tasks);
        for (int node = count, end = all.Length; node < end; node++)
        {
            var line = lines + node;
            int task = all.TaskOf(node);
            var tile = task < 0 ? all.TileOf(node) : tasks.At(task).Tile;
            if ((line->Tile = own.TileNumbers.NumberOf(tile.Id)) == own.Tiles.Count)
            {
                own.Tiles.Add(tile);
                own.LatestKernels.Add(0);
            }

            ref int latest = ref CollectionsMarshal.AsSpan(own.LatestKernels)[line->Tile];
            if (task >= 0)
                line->Kernel = NumberOf(tasks.At(task).Kernel, own.Kernels, ref latest);
            var awaited = predecessors[node];
            (line->Waits, line->Predecessors, line->IsQueued) = (awaited.Length, awaited.Length, all.IsDeferred(node));
            if (awaited.IsEmpty)
                Starts.Add(node);
            foreach (int earlier in awaited)
            {
                if (!TryAddSuccessor(lines + earlier, node))
                    own.HasLongLists = true;
            }
        }

        count = nodes.Length;
    }

    /// <summary>Makes it ready for runs, once it has all lines.</summary>
    public void Complete()
    {
        // Workers must not be the first to ask.
        if (draft!.HasLongLists)
            _ = Successors;
        (tiles, kernels) = ([.. draft.Tiles], [.. draft.Kernels]);
        draft = null;
    }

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

    private void Grow()
    {
        var larger = new Slab((long)nodes.Capacity * sizeof(Line));
        NativeMemory.Copy(lines, larger.Start, (nuint)count * (nuint)sizeof(Line));
        storage.Dispose();
        storage = larger;
        lines = (Line*)larger.Start;
    }

    /// <summary>What only the adding of lines needs.</summary>
    private sealed class Draft
    {
        public List<Kernel?> Kernels { get; } = [null];

        public List<Tile> Tiles { get; } = [];

        public IdNumbers TileNumbers { get; } = new();

        /// <summary>For each tile, the number of its latest task's kernel.</summary>
        public List<int> LatestKernels { get; } = [];

        public bool HasLongLists { get; set; }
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
