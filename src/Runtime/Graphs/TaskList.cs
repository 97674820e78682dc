using System.Collections;

namespace TaskSolver.Runtime.Graphs;

/// <summary>The tasks of a graph and their declarations, in a few large arrays.</summary>
/// <remarks>With an object for each task, the garbage collector would take longer than the listing.</remarks>
internal sealed class TaskList : IReadOnlyList<TaskDeclaration>
{
    private const int ChunkBits = 12, ChunkSize = 1 << ChunkBits;

    private readonly List<NumberedAccess> accesses = [];
    private Entry[][] chunks = [new Entry[4]];

    public int Count { get; private set; }

    public int AccessCount => accesses.Count;

    public ResourceTable Table { get; } = new();

    /// <summary>Whether any kernel is an <see cref="AsyncKernel"/>.</summary>
    public bool Awaits { get; private set; }

    /// <summary>Whether any task commutes or reduces.</summary>
    public bool HasSharedUpdates { get; private set; }

    /// <summary>Whether any task is a loop or a condition.</summary>
    public bool HasBodies { get; set; }

    public bool HasPriorities { get; set; }

    public TaskDeclaration this[int task] => new(this, task);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Entry At(int task) => ref chunks[task >> ChunkBits][task & (ChunkSize - 1)];

    public TaskDetails DetailsOf(int task) => At(task).Details ??= new TaskDetails();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<NumberedAccess> AccessesOf(in Entry task) =>
        CollectionsMarshal.AsSpan(accesses).Slice(task.FirstAccess, task.AccessCount);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(TaskKind kind, Tile tile, Delegate kernel)
    {
        int chunk = Count >> ChunkBits;
        if (chunk == chunks.Length || chunks[chunk] is null || (Count & (ChunkSize - 1)) == chunks[chunk].Length)
            Grow(chunk);
        ref var entry = ref At(Count);
        (entry.Kind, entry.Tile, entry.Kernel, entry.FirstAccess) = (kind, tile, kernel, accesses.Count);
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
        foreach (var resource in resources)
            ArgumentNullException.ThrowIfNull(resource, nameof(resources));
        ref var entry = ref At(task);
        int needed = entry.AccessCount + resources.Length;
        if (entry.FirstAccess + entry.AccessCount == accesses.Count)
            CollectionsMarshal.SetCount(accesses, entry.FirstAccess + needed);
        else if (needed > (entry.Details?.AccessRoom ?? 0))
            MoveToEnd(task, 2 * needed);
        var room = CollectionsMarshal.AsSpan(accesses).Slice(entry.FirstAccess + entry.AccessCount, resources.Length);
        for (int at = 0; at < room.Length; at++)
            room[at] = new NumberedAccess(Table.NumberOf(resources[at]), mode);
        entry.AccessCount = needed;
        HasSharedUpdates |= mode >= AccessMode.Commute;
    }

    /// <summary>The number of tasks of each kind, by name, in the order of the kinds' first tasks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
            foreach (var use in AccessesOf(At(task)))
                modes[use.Number] = use.Mode == AccessMode.Read ? modes[use.Number] ?? AccessMode.Read : AccessMode.Write;
        }

        return modes.Index().Where(mode => mode.Item is not null).Select(mode => new Access(Table.Resources[mode.Index], mode.Item!.Value));
    }

    public IEnumerator<TaskDeclaration> GetEnumerator() => Enumerable.Range(0, Count).Select(task => this[task]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private void Grow(int chunk)
    {
        if (chunk == chunks.Length)
            Array.Resize(ref chunks, 2 * chunk);
        Array.Resize(ref chunks[chunk], chunk == 0 ? 4 * Count : ChunkSize);
    }

    /// <summary>Makes room for more accesses of a task whose own lie before another's.</summary>
    private void MoveToEnd(int task, int room)
    {
        int first = accesses.Count;
        CollectionsMarshal.SetCount(accesses, first + room);
        AccessesOf(At(task)).CopyTo(CollectionsMarshal.AsSpan(accesses)[first..]);
        (At(task).FirstAccess, DetailsOf(task).AccessRoom) = (first, room);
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
}
