namespace TaskSolver.Runtime.Devices;

/// <summary>Lays out the device's buffer: the two areas that transfers pass through, the work space, then the mirrors.</summary>
/// <remarks>It is used between runs. Freed mirrors leave holes until the buffer has to grow, when all are laid out anew.</remarks>
internal sealed class DeviceBufferLayout(Action<Mirror> reclaim, DeviceStream stream, SubmissionQueue submissions)
{
    /// <summary>The bytes that a warp of GPU threads reads at once.</summary>
    public const int Alignment = 128;

    private const int LeastStaging = 1 << 18, MostStaging = 1 << 24;
    private const long MostScratch = 1L << 30;

    private readonly Dictionary<object, Mirror> mirrors = new(ReferenceEqualityComparer.Instance);
    private readonly List<Mirror> proposed = [], unplaced = [];
    private Needs needs, allocated;
    private long mirrorBytes, usedBytes, capacity;

    public long ScratchPlace => 2L * allocated.Staging;

    public long ScratchBytes => allocated.Scratch;

    public long MostBytes { get; private set; }

    public static long Footprint(long bytes) => Slab.RoundUp(bytes, Alignment);

    /// <summary>The mirror of a block or constant. A new one counts only once its graph is admitted.</summary>
    public Mirror MirrorOf(object source, long bytes)
    {
        if (mirrors.TryGetValue(source, out var mirror))
            return mirror;
        proposed.Add(mirrors[source] = mirror = new Mirror(reclaim, source, bytes));
        return mirror;
    }

    /// <summary>Reserves room for the mirrors and the work space of a graph's tasks.</summary>
    /// <exception cref="InputException">They do not fit.</exception>
    public void Admit(IReadOnlyList<DeviceWork> tasks)
    {
        long data = mirrorBytes + proposed.Sum(mirror => Footprint(mirror.Bytes));
        int staging = (int)Math.Clamp(Footprint(Math.Min(data, stream.Capacity / 16)), LeastStaging, MostStaging);
        staging = Math.Max(Math.Max(staging, needs.Staging), (int)Footprint(2L * tasks.Max(task => task.EntryBytes)));
        long least = Math.Max(needs.LeastScratch, tasks.Max(task => task.ScratchBytes)), spare = stream.Capacity - data - (2L * staging);
        if (least > spare)
            throw Shortage(data + (2L * staging) + least, $"has {Figures.Bytes(stream.Capacity)}", null);

        // Enough for a batch with a task for each tile. With less, batches are cut short.
        long wanted = tasks.GroupBy(task => task.Declaration.Kind.Name)
            .Max(kind => kind.GroupBy(task => task.Declaration.Tile).Sum(tile => tile.Max(task => task.ScratchBytes)));
        long scratch = Math.Min(Math.Max(wanted, needs.Scratch), Math.Min(MostScratch, spare / 2));
        (needs, mirrorBytes) = (new Needs(staging, least, Math.Max(least, scratch / Alignment * Alignment)), data);
        foreach (var mirror in proposed)
            (mirror.Source as Block)?.Mirror = mirror;
        unplaced.AddRange(proposed);
        proposed.Clear();
        foreach (var task in tasks)
            NoteUsersOfConstants(task);
    }

    /// <summary>Forgets the mirrors of a graph that was not admitted.</summary>
    public void DiscardProposed()
    {
        foreach (var mirror in proposed)
            mirrors.Remove(mirror.Source);
        proposed.Clear();
    }

    /// <summary>Gives every admitted mirror a place.</summary>
    public void PlaceMirrors()
    {
        if (unplaced.Count == 0 && needs == allocated)
            return;
        if (needs != allocated || usedBytes + unplaced.Sum(mirror => Footprint(mirror.Bytes)) > capacity)
            Reallocate();
        unplaced.ForEach(Place);
        unplaced.Clear();
    }

    /// <summary>Drops the mirrors of blocks that are being freed. A task that still uses one fails when it tries to upload it.</summary>
    public void Release(IEnumerable<Block> blocks)
    {
        foreach (var block in blocks)
        {
            if (!mirrors.Remove(block, out var mirror))
                continue;
            (mirror.IsOnHost, mirror.IsOnDevice, block.Mirror) = (true, false, null);
            mirrorBytes -= Footprint(mirror.Bytes);
        }

        foreach (var constant in mirrors.Values.Where(mirror => mirror.UserBlocks is not null).ToList())
        {
            constant.UserBlocks!.RemoveWhere(block => block.Mirror is null);
            if (constant.UserBlocks.Count == 0)
                Drop(constant);
        }

        unplaced.RemoveAll(mirror => !mirrors.ContainsKey(mirror.Source));
    }

    public bool Holds(Mirror mirror) => mirrors.ContainsKey(mirror.Source);

    /// <summary>Drops a constant that no task will use again.</summary>
    public void Drop(Mirror constant)
    {
        if (!mirrors.Remove(constant.Source))
            return;
        mirrorBytes -= Footprint(constant.Bytes);
        unplaced.Remove(constant);
        constant.DropRecording();
    }

    public void ReleaseAll()
    {
        Release([.. mirrors.Keys.OfType<Block>()]);
        mirrors.Values.ToList().ForEach(Drop);
    }

    /// <summary>The copies that lay the mirrors end to end from a place on. Those that already lie so share a copy.</summary>
    private static List<(long From, long To, long Bytes)> Moves(Mirror[] inOrder, long place)
    {
        List<(long From, long To, long Bytes)> moves = [];
        foreach (var mirror in inOrder.Where(mirror => mirror.Bytes > 0))
        {
            long bytes = Footprint(mirror.Bytes);
            if (moves is [.., var last] && last.From + last.Bytes == mirror.Place)
                moves[^1] = last with { Bytes = last.Bytes + bytes };
            else
                moves.Add((mirror.Place, place, bytes));
            place += bytes;
        }

        return moves;
    }

    private static void NoteUsersOfConstants(DeviceWork task)
    {
        if (task.Uses.Select(use => use.Mirror.Source).OfType<Block>().FirstOrDefault() is not { } block)
            return;
        foreach (var (constant, _) in task.Uses.Where(use => use.Mirror.Source is not Block))
            (constant.UserBlocks ??= []).Add(block);
    }

    /// <summary>Makes a new buffer, with some room to grow. The data goes through the host only if both buffers do not fit.</summary>
    private void Reallocate()
    {
        long start = (2L * needs.Staging) + needs.Scratch, least = start + mirrorBytes;

        // Kernels, graphs and other programs may have taken some of the memory that was free at the start.
        long surelyFree = stream.Capacity / 4 * 3, bytes = least + (least / 32) <= surelyFree ? Footprint(least + (least / 32)) : least;
        if (capacity + bytes > surelyFree)
        {
            submissions.FetchNow(mirrors.Values);
            foreach (var mirror in mirrors.Values)
                mirror.IsOnDevice = false;
        }

        Mirror[] kept = [.. mirrors.Values.Where(mirror => mirror.IsOnDevice).OrderBy(mirror => mirror.Place)];
        int staging = allocated.Staging;
        allocated = default;
        try
        {
            foreach (var mirror in mirrors.Values)
                mirror.DropRecording();
            if (needs.Staging != staging)
                submissions.AllocateStaging(needs.Staging);
            stream.Reallocate(bytes, Moves(kept, start));
        }
        catch (InsufficientMemoryException error)
        {
            throw Shortage(least, "could not allocate that", error);
        }

        (allocated, capacity, usedBytes, MostBytes) = (needs, bytes, start, Math.Max(MostBytes, bytes));
        Array.ForEach(kept, Place);
        unplaced.Clear();
        unplaced.AddRange(mirrors.Values.Where(mirror => !mirror.IsOnDevice));
    }

    private void Place(Mirror mirror) => (mirror.Place, usedBytes) = (usedBytes, usedBytes + Footprint(mirror.Bytes));

    private InputException Shortage(long bytes, string fact, Exception? cause) =>
        new($"the tasks need {Figures.Bytes(bytes)} of device memory, but '{stream.Info.Name}' {fact}; "
            + "use a smaller problem, offload fewer kinds, or stay on the cpu.", cause)
        { Key = "device" };

    private readonly record struct Needs(int Staging, long LeastScratch, long Scratch);
}
