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
        foreach (var mirror in unplaced)
            (mirror.Place, usedBytes) = (usedBytes, usedBytes + Footprint(mirror.Bytes));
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
            if (constant.UserBlocks.Count > 0)
                continue;

            // It counts as on the device, so that a task which is about to fail does not upload it to its former place.
            mirrors.Remove(constant.Source);
            (constant.IsOnDevice, mirrorBytes) = (true, mirrorBytes - Footprint(constant.Bytes));
        }

        unplaced.RemoveAll(mirror => !mirrors.ContainsKey(mirror.Source));
    }

    public void ReleaseAll() => Release([.. mirrors.Keys.OfType<Block>()]);

    private static void NoteUsersOfConstants(DeviceWork task)
    {
        if (task.Uses.Select(use => use.Mirror.Source).OfType<Block>().FirstOrDefault() is not { } block)
            return;
        foreach (var (constant, _) in task.Uses.Where(use => use.Mirror.Source is not Block))
            (constant.UserBlocks ??= []).Add(block);
    }

    /// <summary>
    /// Makes a new buffer. The data is first brought to the host, so that the old buffer and the new one need not fit side by side.
    /// </summary>
    private void Reallocate()
    {
        submissions.FetchNow(mirrors.Values);
        unplaced.Clear();
        unplaced.AddRange(mirrors.Values);
        unplaced.ForEach(mirror => mirror.IsOnDevice = false);
        usedBytes = (2L * needs.Staging) + needs.Scratch;
        (allocated, capacity) = (default, 0);
        try
        {
            stream.Reallocate(usedBytes + mirrorBytes);
            submissions.AllocateStaging(needs.Staging);
        }
        catch (InsufficientMemoryException error)
        {
            throw Shortage(usedBytes + mirrorBytes, "could not allocate that", error);
        }

        (allocated, capacity) = (needs, usedBytes + mirrorBytes);
        MostBytes = Math.Max(MostBytes, capacity);
    }

    private InputException Shortage(long bytes, string fact, Exception? cause) =>
        new($"the tasks need {Figures.Bytes(bytes)} of device memory, but '{stream.Info.Name}' {fact}; "
            + "use a smaller problem, offload fewer kinds, or stay on the cpu.", cause)
        { Key = "device" };

    private readonly record struct Needs(int Staging, long LeastScratch, long Scratch);
}
