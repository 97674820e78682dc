namespace TaskSolver.Runtime.Devices;

/// <summary>What goes to the device in one go: one upload, any number of batches and one download, with one wait at the end.</summary>
/// <remarks>The upload holds the stale blocks and the tables of all launches, and is copied to the start of the device's buffer.</remarks>
internal sealed unsafe class DeviceSubmission(DeviceStream stream, int capacity)
{
    private const int MostClearedBytes = 1 << 30, SizeClasses = 12;

    private readonly byte* uploadArea = stream.Pin(capacity), downloadArea = stream.Pin(capacity);
    private readonly LoadedKernel move = stream.Kernels.Load<MoveWords>();
    private readonly List<Command> commands = [];
    private readonly List<Fetch> fetches = [];

    /// <summary>The moves, by size. A launch gives each entry the threads of its largest, so small ones must not share it.</summary>
    private readonly LaunchTable[] scatter = NewTables(), gather = NewTables();
    private long uploadBytes;
    private int downloadBytes, reserved;

    public long Number { get; private set; }

    /// <summary>The open batch.</summary>
    public LaunchBatch Batch { get; } = new();

    /// <summary>The parts that the device times, in order.</summary>
    public List<SubmissionStep> Steps { get; } = [];

    /// <summary>The nodes of all batches, in order.</summary>
    public List<int> Tasks { get; } = [];

    /// <summary>The nodes that can go on once it has completed.</summary>
    public List<ReadyNode> Waiters { get; } = [];

    /// <summary>The launches of its batches.</summary>
    public int Launches { get; private set; }

    public bool IsEmpty => Tasks.Count == 0 && fetches.Count == 0 && Array.TrueForAll(scatter, table => table.Count == 0);

    public long SubmittedAt { get; private set; }

    /// <summary>The bytes that the upload can still take.</summary>
    public long Room => capacity - uploadBytes - reserved - Batch.Bytes;

    public void Begin(long number)
    {
        (Number, uploadBytes, downloadBytes, reserved, Launches) = (number, 0, 0, 0, 0);
        for (int size = 0; size < SizeClasses; size++)
        {
            scatter[size].Begin(move, 0);
            gather[size].Begin(move, 0);
        }

        commands.Clear();
        fetches.Clear();
        Tasks.Clear();
        Waiters.Clear();
        Steps.Clear();
        Steps.Add(new SubmissionStep(SubmissionStepKind.Upload, 0, 0, 0));
    }

    /// <summary>Packs as much of a mirror as fits, from <paramref name="offset"/> on, and returns how much that is.</summary>
    public int Upload(Mirror mirror, long offset)
    {
        long room = Room - LaunchBatch.RoomFor(move);
        if (mirror.Source is Block { IsUntouched: true })
            return room < sizeof(long) ? 0 : Clear(mirror.Place + offset, (int)Math.Min(mirror.Bytes - offset, MostClearedBytes));
        int bytes = (int)Math.Clamp(room, 0, mirror.Bytes - offset);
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
        int bytes = Room < LaunchBatch.RoomFor(move) ? 0 : (int)Math.Min(capacity - downloadBytes, mirror.Bytes - offset);
        if (bytes == 0)
            return 0;
        fetches.Add(new(mirror, offset, bytes, downloadBytes));
        downloadBytes += Move(gather, mirror.Place + offset, (long)capacity + downloadBytes, bytes);
        return bytes;
    }

    /// <summary>Ends the open batch, which holds the <see cref="Tasks"/> added since the last one.</summary>
    /// <param name="recording">What the batch launches besides.</param>
    /// <param name="isTimed">Whether it needs a time of its own. Otherwise it shares one with the batch before.</param>
    public void CloseBatch(int tasks, Recording? recording, bool isTimed)
    {
        int launches = Batch.Tables.Count + (recording?.Launches.Length ?? 0);
        foreach (var table in Batch.Tables)
            commands.Add(new(Pack(table), null));
        if (recording is not null)
            commands.Add(new(default, recording));
        Batch.Clear();
        Launches += launches;
        if (!isTimed && Steps[^1] is { Kind: SubmissionStepKind.Batch } last)
            Steps[^1] = new SubmissionStep(last.Kind, last.Amount + tasks, last.Launches + launches, commands.Count);
        else if (tasks > 0)
            Steps.Add(new SubmissionStep(SubmissionStepKind.Batch, tasks, launches, commands.Count));
    }

    /// <summary>Hands everything to the stream, and waits for nothing.</summary>
    public void Submit()
    {
        KernelLaunch[] first = PackMoves(scatter), last = PackMoves(gather);
        SubmittedAt = Stopwatch.GetTimestamp();
        stream.Mark();
        if (uploadBytes > 0)
            stream.Upload(uploadArea, 0, (int)uploadBytes);
        Array.ForEach(first, stream.Launch);
        int next = 0;
        foreach (var step in Steps)
        {
            for (; next < step.CommandsEnd; next++)
            {
                if (commands[next].Recording is { } recording)
                    stream.Replay(recording);
                else
                    stream.Launch(commands[next].Launch);
            }

            stream.Mark();
        }

        if (fetches.Count == 0)
            return;
        Array.ForEach(last, stream.Launch);
        stream.Download(capacity, downloadArea, downloadBytes);
        stream.Mark();
        Steps.Add(new SubmissionStep(SubmissionStepKind.Download, fetches.Sum(fetch => fetch.Bytes), 0, 0));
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

    private int Clear(long place, int bytes)
    {
        *(long*)(uploadArea + uploadBytes) = 0;
        Move(scatter, uploadBytes, place, bytes, step: 0);
        uploadBytes += sizeof(long);
        return bytes;
    }

    /// <summary>Returns the bytes rounded up to whole words.</summary>
    private int Move(LaunchTable[] tables, long source, long target, int bytes, int step = 1)
    {
        int words = ((bytes - 1) / sizeof(long)) + 1;

        // The first class has up to 127 words, and each further one up to four times as many.
        int size = Math.Max(0, int.Log2(words) - 5) / 2;
        tables[size].Add(new MoveWords(new(source), new(target), step), words, 0);
        reserved += LaunchBatch.RoomFor(move);
        return words * sizeof(long);
    }

    private static LaunchTable[] NewTables() => [.. Enumerable.Range(0, SizeClasses).Select(_ => new LaunchTable())];

    private KernelLaunch[] PackMoves(LaunchTable[] tables) => [.. tables.Where(table => table.Count > 0).Select(Pack)];

    private KernelLaunch Pack(LaunchTable table) =>
        table.Count == 0 ? default : table.CopyTo(new Span<byte>(uploadArea, capacity), 0, ref uploadBytes);

    /// <summary>Part of a mirror, from <paramref name="Offset"/> on, which lands at <paramref name="At"/> in the download.</summary>
    private readonly record struct Fetch(Mirror Mirror, long Offset, int Bytes, int At);

    /// <summary>A recording, or else a launch.</summary>
    private readonly record struct Command(KernelLaunch Launch, Recording? Recording);
}

internal enum SubmissionStepKind
{
    Upload,
    Batch,
    Download,
}

/// <summary>A part of a submission.</summary>
/// <param name="Amount">The tasks of a batch, or the bytes of blocks and constants in a copy.</param>
/// <param name="CommandsEnd">The number of the submission's commands up to the end of a batch.</param>
internal readonly record struct SubmissionStep(SubmissionStepKind Kind, int Amount, int Launches, int CommandsEnd, double Seconds = 0);
