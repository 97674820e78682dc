namespace TaskSolver.Runtime.Data;

/// <summary>The place of a block or a constant on the device, and which of its two copies are valid. At least one always is.</summary>
/// <remarks>It needs no lock: the graph keeps a writer apart from every other user, and readers only ever make a copy valid.</remarks>
internal sealed unsafe class Mirror(Action<Mirror> reclaim, object source, long bytes)
{
    public const long Unplaced = -1;

    private volatile bool isOnHost = true, isOnDevice;

    /// <summary>A block, or the array of a constant.</summary>
    public object Source => source;

    public long Bytes => bytes;

    /// <summary>In bytes from the start of the device's buffer.</summary>
    public long Place { get; set; } = Unplaced;

    public bool IsOnHost
    {
        get => isOnHost;
        set => isOnHost = value;
    }

    /// <summary>True from the moment that the upload or the writing kernel is listed, since the stream keeps their order.</summary>
    public bool IsOnDevice
    {
        get => isOnDevice;
        set => isOnDevice = value;
    }

    /// <summary>The number of the submission that ends the latest download.</summary>
    public long FetchedBy { get; set; }

    /// <summary>For a constant, one block of each task that uses it. Once all these are freed, no task can need it again.</summary>
    public HashSet<Block>? UserBlocks { get; set; }

    /// <summary>For the tables of recorded launches, those launches.</summary>
    public IDisposable? Recording { get; set; }

    /// <summary>Whether a caller has ever asked for the block between runs.</summary>
    public bool WasReclaimed { get; set; }

    /// <summary>Makes the host's copy the only valid one, for a caller who may read or change the block between runs.</summary>
    public void Reclaim() => reclaim(this);

    public void DropRecording()
    {
        Recording?.Dispose();
        Recording = null;
    }

    /// <summary>Part of the host's copy.</summary>
    public Span<byte> HostBytes(long offset, int length) => source is Block block
        ? new Span<byte>(block.LiveAddress() + offset, length)
        : MemoryMarshal.CreateSpan(ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference((Array)source), (nint)offset), length);
}
