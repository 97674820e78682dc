using System.Collections;

namespace TaskSolver.Runtime.Graphs;

/// <summary>The tasks of a graph and their declarations, in chunks.</summary>
/// <remarks>
/// With an object for each task, the garbage collector would take longer than the listing. So it would with arrays of 85 kB or more,
/// which soon make it go through the whole heap.
/// </remarks>
internal sealed class TaskList : IReadOnlyList<TaskDeclaration>
{
    public const int ChunkBits = 9, ChunkSize = 1 << ChunkBits;

    private Chunk[] chunks = [new Chunk { Tasks = new Entry[8], Accesses = new NumberedAccess[16] }];

    /// <summary>The tasks before this number have room, but for reserved ones.</summary>
    private int capacity = 8;

    public int Count { get; private set; }

    public int ChunkCount => (Count + ChunkSize - 1) >> ChunkBits;

    /// <summary>The tasks that have numbers, but whose places are still empty.</summary>
    public List<TileTasks> Reserved { get; } = [];

    public ResourceTable Table { get; } = new();

    /// <summary>Whether any kernel is an <see cref="AsyncKernel"/>.</summary>
    public bool Awaits { get; private set; }

    /// <summary>Whether any task commutes or reduces.</summary>
    public bool HasSharedUpdates { get; private set; }

    public bool HasPriorities { get; set; }

    public TaskDeclaration this[int task] => new(this, task);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Entry At(int task) => ref chunks[task >> ChunkBits].Tasks[task & (ChunkSize - 1)];

    public TaskDetails DetailsOf(int task) => At(task).Details ??= new TaskDetails();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<NumberedAccess> AccessesOf(int task)
    {
        ref readonly var entry = ref At(task);
        return chunks[task >> ChunkBits].Accesses.AsSpan(entry.FirstAccess, entry.AccessCount);
    }

    /// <summary>The numbers of a chunk's tasks.</summary>
    public (int First, int End) TasksOf(int chunk) => (chunk << ChunkBits, (int)Math.Min(Count, (chunk + 1L) << ChunkBits));

    /// <summary>At least the number of the accesses of a chunk's tasks.</summary>
    public int AccessBound(int chunk) => chunks[chunk].AccessCount;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(TaskKind kind, Tile tile, Delegate kernel)
    {
        if (Count >= capacity)
            Grow();
        Fill(Count, kind, tile, kernel);
        Awaits |= kernel is AsyncKernel;
        return Count++;
    }

    /// <summary>Appends empty places for a task on each tile.</summary>
    public TileTasks Reserve(TaskKind kind, IReadOnlyList<Tile> tiles, Kernel kernel)
    {
        Reserved.Add(new TileTasks(kind, tiles, kernel, Count));
        Count = checked(Count + tiles.Count);
        return Reserved[^1];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fill(int task, TaskKind kind, Tile tile, Delegate kernel)
    {
        ref var entry = ref At(task);
        (entry.Kind, entry.Tile, entry.Kernel, entry.FirstAccess) = (kind, tile, kernel, chunks[task >> ChunkBits].AccessCount);
    }

    /// <summary>Lists the reserved tasks. Only then can the list be read.</summary>
    /// <param name="withDetails">Whether a device or a profile will ask what the tasks do.</param>
    /// <param name="workers">If given, they list the chunks of a long list.</param>
    public void FillReserved(bool withDetails, GraphWorkers? workers, CancellationToken cancellation)
    {
        if (Reserved.Count == 0)
            return;
        Array.Resize(ref chunks, Math.Max(chunks.Length, ChunkCount));
        var steps = new GraphSteps("listing", workers, this, cancellation);
        for (int chunk = 0, group = 0; chunk < ChunkCount; chunk++)
        {
            var (first, end) = TasksOf(chunk);
            while (group < Reserved.Count && Reserved[group].End <= first)
                group++;
            int firstGroup = group;
            if (group < Reserved.Count && Reserved[group].First < end)
                steps.Add(own => FillChunk(own, firstGroup, withDetails), chunk);
        }

        steps.Finish();
        Reserved.Clear();
    }

    /// <summary>Appends a task of another list, with other accesses and another kernel if need be.</summary>
    public TaskDeclaration AddCopy(TaskDeclaration task, Delegate kernel, IEnumerable<Access> uses)
    {
        int copy = AddWithDetails(task.Kind, task.Tile, kernel, task.Details);
        foreach (var (resource, mode) in uses)
            Declare(copy, [resource], mode);
        return this[copy];
    }

    /// <summary>Appends a task of another list as it is.</summary>
    public void AddCopy(TaskList other, int task)
    {
        ref readonly var entry = ref other.At(task);
        int copy = AddWithDetails(entry.Kind, entry.Tile, entry.Kernel, entry.Details);
        foreach (var use in other.AccessesOf(task))
            Declare(copy, [other.Table.Resources[use.Number]], use.Mode);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Declare(int task, ReadOnlySpan<TaskResource> resources, AccessMode mode)
    {
        ref var chunk = ref chunks[task >> ChunkBits];
        ref var entry = ref At(task);
        int end = entry.FirstAccess + entry.AccessCount;
        if (end != chunk.AccessCount || resources.Length > chunk.Accesses.Length - end)
            end = MakeRoom(task, entry.AccessCount + resources.Length);
        var accesses = chunk.Accesses;
        foreach (var resource in resources)
            accesses[end++] = new NumberedAccess(Table.NumberOf(resource ?? throw new ArgumentNullException(nameof(resources))), mode);
        (entry.AccessCount, chunk.AccessCount) = (end - entry.FirstAccess, Math.Max(chunk.AccessCount, end));
        if (mode >= AccessMode.Commute)
            HasSharedUpdates = true;
    }

    /// <summary>The number of tasks of each kind, by name, in the order of the kinds' first tasks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public KeyValuePair<string, int>[] CountKinds()
    {
        var counts = new KindCounts();
        for (int task = 0; task < Count; task++)
            counts.Add(At(task).Kind);
        return counts.ToArray();
    }

    /// <summary>Each resource of the first tasks once, as read or as written.</summary>
    public IEnumerable<Access> Uses(int tasks)
    {
        var modes = new AccessMode?[Table.Resources.Count];
        for (int task = 0; task < tasks; task++)
        {
            foreach (var use in AccessesOf(task))
                modes[use.Number] = use.Mode == AccessMode.Read ? modes[use.Number] ?? AccessMode.Read : AccessMode.Write;
        }

        return modes.Index().Where(mode => mode.Item is not null).Select(mode => new Access(Table.Resources[mode.Index], mode.Item!.Value));
    }

    public IEnumerator<TaskDeclaration> GetEnumerator() => Enumerable.Range(0, Count).Select(task => this[task]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private int AddWithDetails(TaskKind kind, Tile tile, Delegate kernel, TaskDetails? details)
    {
        int task = Add(kind, tile, kernel);
        At(task).Details = details is null ? null : details with { AccessRoom = 0, Follows = null };
        HasPriorities |= details is { Priority: not 0 };
        return task;
    }

    private void FillChunk(int chunk, int firstGroup, bool withDetails)
    {
        var (first, end) = TasksOf(chunk);
        MakeChunk(chunk, end - first, 8 * (end - first));
        for (int at = firstGroup; at < Reserved.Count && Reserved[at] is var group && group.First < end; at++)
        {
            for (int task = Math.Max(first, group.First), last = Math.Min(end, group.End); task < last; task++)
                group.Fill(task - group.First, this, task, withDetails);
        }
    }

    /// <summary>The first chunk grows, so that a small graph takes little room.</summary>
    private void Grow()
    {
        int chunk = Count >> ChunkBits;
        if (chunk >= chunks.Length)
            Array.Resize(ref chunks, 2 * chunk);
        MakeChunk(chunk, 4 * Math.Min(Count, ChunkSize), chunk == 0 ? 0 : Math.Min(chunks[chunk - 1].AccessCount, 32 * ChunkSize));
        capacity = (chunk << ChunkBits) + chunks[chunk].Tasks.Length;
    }

    private void MakeChunk(int chunk, int tasks, int accesses)
    {
        Array.Resize(ref chunks[chunk].Tasks, Math.Clamp(tasks, chunks[chunk].Tasks?.Length ?? 0, ChunkSize));
        chunks[chunk].Accesses ??= new NumberedAccess[accesses];
    }

    /// <summary>
    /// Makes room for so many accesses of a task, and gives the end of its present ones. They move if others follow them.
    /// </summary>
    private int MakeRoom(int task, int needed)
    {
        ref var chunk = ref chunks[task >> ChunkBits];
        ref var entry = ref At(task);
        bool isLast = entry.FirstAccess + entry.AccessCount == chunk.AccessCount;
        bool moves = !isLast && needed > (entry.Details?.AccessRoom ?? 0);
        int end = moves ? chunk.AccessCount + (2 * needed) : entry.FirstAccess + needed;
        if (end > chunk.Accesses.Length)
            Array.Resize(ref chunk.Accesses, Math.Max(end, 2 * chunk.Accesses.Length));
        if (moves)
        {
            AccessesOf(task).CopyTo(chunk.Accesses.AsSpan(chunk.AccessCount));
            (entry.FirstAccess, DetailsOf(task).AccessRoom, chunk.AccessCount) = (chunk.AccessCount, 2 * needed, end);
        }

        return entry.FirstAccess + entry.AccessCount;
    }

    public struct Entry
    {
        public TaskKind Kind;
        public Tile Tile;

        /// <summary>A <see cref="Runtime.Kernel"/> or an <see cref="AsyncKernel"/>.</summary>
        public Delegate Kernel;
        public TaskDetails? Details;
        public int FirstAccess;
        public int AccessCount;
    }

    private struct Chunk
    {
        public Entry[] Tasks;

        /// <summary>Those of its tasks. Each task's lie together.</summary>
        public NumberedAccess[] Accesses;
        public int AccessCount;
    }
}
