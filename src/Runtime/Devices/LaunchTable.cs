namespace TaskSolver.Runtime.Devices;

/// <summary>The entries of one launch, while they are gathered.</summary>
internal sealed class LaunchTable
{
    private byte[] bytes = new byte[1024];
    private int mostItems, mostSharedBytes;

    public LoadedKernel Kernel { get; private set; } = null!;

    /// <summary>The launch's place among those of each of its tasks.</summary>
    public int Stage { get; private set; }

    public int Count { get; private set; }

    public void Begin(LoadedKernel kernel, int stage) => (Kernel, Stage, Count, mostItems, mostSharedBytes) = (kernel, stage, 0, 0, 0);

    public void Add<TKernel>(in TKernel arguments, int items, int sharedBytes)
        where TKernel : unmanaged
    {
        int at = Count++ * Kernel.EntryBytes;
        if (at + Kernel.EntryBytes > bytes.Length)
            Array.Resize(ref bytes, 2 * (at + Kernel.EntryBytes));
        MemoryMarshal.Write(bytes.AsSpan(at), new KernelEntry<TKernel> { Items = items, Kernel = arguments });
        (mostItems, mostSharedBytes) = (Math.Max(mostItems, items), Math.Max(mostSharedBytes, sharedBytes));
    }

    /// <summary>Appends the entries to what will be copied to the device, and gives the launch that reads them there.</summary>
    /// <param name="place">Where the area goes in the device's buffer.</param>
    /// <param name="end">The first free place in the buffer, which is moved on.</param>
    public KernelLaunch CopyTo(Span<byte> area, long place, ref long end)
    {
        long start = Slab.RoundUp(end, Kernel.EntryBytes);
        bytes.AsSpan(0, Count * Kernel.EntryBytes).CopyTo(area[(int)(start - place)..]);
        end = start + (Count * Kernel.EntryBytes);
        return new KernelLaunch(Kernel, start, Count, mostItems, mostSharedBytes);
    }
}
