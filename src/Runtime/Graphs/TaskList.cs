using System.Collections;

namespace TaskSolver.Runtime.Graphs;

/// <summary>The tasks of a graph and their declarations, in chunks.</summary>
/// <remarks>
/// With an object for each task, the garbage collector would take longer than the listing. So it would with arrays of 85 kB or more,
/// which soon make it go through the whole heap.
/// </remarks>
internal sealed class TaskList : IReadOnlyList<TaskDeclaration>
{
    private const int ChunkBits = 11, ChunkSize = 1 << ChunkBits;

    private Chunk[] chunks = [new Chunk { Tasks = new Entry[8], Accesses = new NumberedAccess[16] }];
    private int capacity = 8;

    public int Count { get; private set; }

    public long AccessCount { get; private set; }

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(TaskKind kind, Tile tile, Delegate kernel)
    {
        if (Count == capacity)
            Grow();
        ref var entry = ref At(Count);
        (entry.Kind, entry.Tile, entry.Kernel, entry.FirstAccess) = (kind, tile, kernel, chunks[Count >> ChunkBits].AccessCount);
        Awaits |= kernel is AsyncKernel;
        return Count++;
    }

    /// <summary>Appends a task of another list, with other accesses and another kernel if need be.</summary>
    public TaskDeclaration AddCopy(TaskDeclaration task, Delegate kernel, IEnumerable<Access> uses)
    {
        int copy = Add(task.Kind, task.Tile, kernel);
        At(copy).Details = task.Details is { } details ? details with { AccessRoom = 0, Follows = null } : null;
        HasPriorities |= task.Details is { Priority: not 0 };
        foreach (var (resource, mode) in uses)
            Declare(copy, [resource], mode);
        return this[copy];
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
        AccessCount += resources.Length;
        HasSharedUpdates |= mode >= AccessMode.Commute;
    }

    /// <summary>The number of tasks of each kind, by name, in the order of the kinds' first tasks.</summary>
    public KeyValuePair<string, int>[] CountKinds()
    {
        var counts = new KindCounts();
        for (int task = 0; task < Count; task++)
            counts.Add(At(task).Kind);
        return [.. counts.ByName().Select(kind => KeyValuePair.Create(kind.Key, (int)kind.Value))];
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

    /// <summary>The first chunk grows, so that a small graph takes little room.</summary>
    private void Grow()
    {
        int chunk = Count >> ChunkBits;
        if (chunk == chunks.Length)
            Array.Resize(ref chunks, 2 * chunk);
        Array.Resize(ref chunks[chunk].Tasks, Math.Min(4 * Math.Min(Count, ChunkSize), ChunkSize));
        chunks[chunk].Accesses ??= new NumberedAccess[Math.Min(chunks[chunk - 1].AccessCount, 8 * ChunkSize)];
        capacity = (chunk << ChunkBits) + chunks[chunk].Tasks.Length;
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
