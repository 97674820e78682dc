namespace TaskSolver.Runtime.Devices;

/// <summary>What goes to the device in one go: one upload, any number of batches and one download, with one wait at the end.</summary>
/// <remarks>The upload holds the stale blocks and the tables of all launches, and is copied to the start of the device's buffer.</remarks>
internal sealed unsafe class DeviceSubmission(DeviceStream stream, int capacity)
{
    private readonly byte* uploadArea = stream.Pin(capacity), downloadArea = stream.Pin(capacity);
    private readonly LoadedKernel move = stream.Kernels.Load<MoveWords>();
    private readonly List<LaunchTable> open = [];
    private readonly Stack<LaunchTable> spare = [];
    private readonly List<KernelLaunch> commands = [];
    private readonly List<Fetch> fetches = [];
    private readonly LaunchTable scatter = new(), gather = new();
    private int uploadBytes, downloadBytes, reserved;

    public long Number { get; private set; }

    /// <summary>The parts that the device times, in order.</summary>
    public List<SubmissionStep> Steps { get; } = [];

    /// <summary>The nodes of all batches, in order.</summary>
    public List<int> Tasks { get; } = [];

    /// <summary>The nodes that can go on once it has completed.</summary>
    public List<ReadyNode> Waiters { get; } = [];

    /// <summary>The launches of its batches.</summary>
    public int Launches => commands.Count;

    public bool IsEmpty => Tasks.Count == 0 && scatter.Count == 0 && gather.Count == 0;

    public long SubmittedAt { get; private set; }

    /// <summary>The bytes that the upload can still take.</summary>
    public int Room => capacity - uploadBytes - reserved;

    /// <summary>The most that one entry takes, since a table must start at a multiple of its size.</summary>
    public static int RoomFor(LoadedKernel kernel) => 2 * kernel.EntryBytes;

    public void Begin(long number)
    {
        (Number, uploadBytes, downloadBytes, reserved) = (number, 0, 0, 0);
        scatter.Begin(move, 0);
        gather.Begin(move, 0);
        commands.Clear();
        fetches.Clear();
        Tasks.Clear();
        Waiters.Clear();
        Steps.Clear();
        Steps.Add(new SubmissionStep(SubmissionStepKind.Upload, 0, 0));
    }

    /// <summary>Packs as much of a mirror as fits, from <paramref name="offset"/> on, and returns how much that is.</summary>
    public int Upload(Mirror mirror, long offset)
    {
        int bytes = (int)Math.Clamp(Room - RoomFor(move), 0, mirror.Bytes - offset);
        if (bytes == 0)
            return 0;
        mirror.HostBytes(offset, bytes).CopyTo(new Span<byte>(uploadArea + uploadBytes, bytes));
        uploadBytes += Move(scatter, uploadBytes, mirror.Place + offset, bytes);
        Steps[0] = Steps[0] with { Amount = Steps[0].Amount + bytes };
        return bytes;
    }

    /// <inheritdoc cref="Upload"/>
    public int Download(Mirror mirror, long offset)
    {
        int bytes = Room < RoomFor(move) ? 0 : (int)Math.Min(capacity - downloadBytes, mirror.Bytes - offset);
        if (bytes == 0)
            return 0;
        fetches.Add(new(mirror, offset, bytes, downloadBytes));
        downloadBytes += Move(gather, mirror.Place + offset, (long)capacity + downloadBytes, bytes);
        return bytes;
    }

    /// <summary>Adds an entry to the open batch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add<TKernel>(LoadedKernel kernel, int stage, in TKernel arguments, int items, int sharedBytes)
        where TKernel : unmanaged
    {
        TableOf(kernel, stage).Add(arguments, items, sharedBytes);
        reserved += RoomFor(kernel);
    }

    /// <summary>Ends the open batch, which holds the <see cref="Tasks"/> added since the last one.</summary>
    public void CloseBatch(int tasks)
    {
        foreach (var table in open)
        {
            commands.Add(Pack(table));
            spare.Push(table);
        }

        if (tasks > 0)
            Steps.Add(new SubmissionStep(SubmissionStepKind.Batch, tasks, open.Count));
        open.Clear();
    }

    /// <summary>Drops the entries of the open batch.</summary>
    public void DropBatch() => open.Clear();

    /// <summary>Hands everything to the stream, and waits for nothing.</summary>
    public void Submit()
    {
        KernelLaunch first = Pack(scatter), last = Pack(gather);
        SubmittedAt = Stopwatch.GetTimestamp();
        stream.Mark();
        if (uploadBytes > 0)
            stream.Upload(uploadArea, 0, uploadBytes);
        Start(first);
        int next = 0;
        foreach (var step in Steps)
        {
            for (int end = next + step.Launches; next < end; next++)
                Start(commands[next]);
            stream.Mark();
        }

        if (fetches.Count == 0)
            return;
        Start(last);
        stream.Download(capacity, downloadArea, downloadBytes);
        stream.Mark();
        Steps.Add(new SubmissionStep(SubmissionStepKind.Download, fetches.Sum(fetch => fetch.Bytes), 0));
    }

    /// <summary>Waits for the device, and brings the downloads to their blocks.</summary>
    public void AwaitCompletion()
    {
        Span<double> seconds = stackalloc double[Steps.Count];
        stream.AwaitMarks(seconds);
        for (int step = 0; step < seconds.Length; step++)
            Steps[step] = Steps[step] with { Seconds = seconds[step] };
        foreach (var (mirror, offset, bytes, at) in fetches)
        {
            new Span<byte>(downloadArea + at, bytes).CopyTo(mirror.HostBytes(offset, bytes));
            mirror.IsOnHost = offset + bytes == mirror.Bytes;
        }
    }

    /// <summary>The open batch's table for a kernel at a stage. The tables are kept in the order of their stages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private LaunchTable TableOf(LoadedKernel kernel, int stage)
    {
        int at = 0;
        for (; at < open.Count && open[at].Stage <= stage; at++)
        {
            if (open[at].Stage == stage && ReferenceEquals(open[at].Kernel, kernel))
                return open[at];
        }

        open.Insert(at, spare.TryPop(out var table) ? table : new LaunchTable());
        open[at].Begin(kernel, stage);
        return open[at];
    }

    /// <summary>Returns the bytes rounded up to whole words.</summary>
    private int Move(LaunchTable table, long source, long target, int bytes)
    {
        int words = ((bytes - 1) / sizeof(long)) + 1;
        table.Add(new MoveWords(new DeviceArray<long>(source / sizeof(long)), new DeviceArray<long>(target / sizeof(long))), words, 0);
        reserved += RoomFor(move);
        return words * sizeof(long);
    }

    private KernelLaunch Pack(LaunchTable table)
    {
        if (table.Count == 0)
            return default;
        int place = (int)Slab.RoundUp(uploadBytes, table.Kernel.EntryBytes);
        table.Entries.CopyTo(new Span<byte>(uploadArea + place, capacity - place));
        uploadBytes = place + table.Entries.Length;
        reserved -= table.Count * RoomFor(table.Kernel);
        return table.At(place);
    }

    private void Start(KernelLaunch launch)
    {
        if (launch.Entries > 0)
            stream.Launch(launch);
    }

    /// <summary>Part of a mirror, from <paramref name="Offset"/> on, which lands at <paramref name="At"/> in the download.</summary>
    private readonly record struct Fetch(Mirror Mirror, long Offset, int Bytes, int At);
}

internal enum SubmissionStepKind
{
    Upload,
    Batch,
    Download,
}

/// <summary>A part of a submission.</summary>
/// <param name="Amount">The tasks of a batch, or the bytes of blocks and constants in a copy.</param>
internal readonly record struct SubmissionStep(SubmissionStepKind Kind, int Amount, int Launches, double Seconds = 0);
