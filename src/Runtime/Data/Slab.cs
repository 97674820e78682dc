namespace TaskSolver.Runtime.Data;

/// <summary>Zeroed native memory. Large slabs come as untouched pages, so each page lands near the task that first writes it.</summary>
internal sealed unsafe partial class Slab : IDisposable
{
    /// <summary>A cache line, and the widest vector.</summary>
    public const int Alignment = 64;

    public const int PageBytes = 4096, HugePageBytes = 2 << 20;

    /// <summary>From this size, pages come from the system. calloc would keep freed blocks, and touch all of one to clear it.</summary>
    public const int LeastMappedBytes = 256 << 10;

    private const int ReadAndWrite = 3, PrivateAndAnonymous = 0x22, AdviseHugePages = 14;

    private static readonly void* Unmapped = (void*)-1;

    private readonly bool isMapped;
    private void* allocation;

    public Slab(long bytes)
    {
        Bytes = bytes;
        allocation = OperatingSystem.IsLinux() && bytes >= LeastMappedBytes
            ? Map(null, Length, ReadAndWrite, PrivateAndAnonymous, -1, 0)
            : Unmapped;
        isMapped = allocation != Unmapped;
        if (!isMapped)
            allocation = NativeMemory.AllocZeroed(Length);
        Start = (byte*)RoundUp((long)allocation + 1, Alignment);
        AskForHugePages(Start, bytes);
    }

    public byte* Start { get; }

    public long Bytes { get; }

    /// <summary>The size to allocate. It has a margin at both ends, for vector loads that reach beyond the data.</summary>
    private nuint Length => (nuint)(Bytes + (2 * Alignment));

    public static long RoundUp(long value, int multiple) => (value + multiple - 1) / multiple * multiple;

    /// <summary>Asks the system for huge pages. If it has none, the memory works as before.</summary>
    public static void AskForHugePages(void* start, long bytes)
    {
        if (OperatingSystem.IsLinux() && bytes >= 2 * HugePageBytes)
            _ = Advise((nint)RoundUp((long)start, PageBytes), (nuint)(bytes - PageBytes), AdviseHugePages);
    }

    public void Dispose()
    {
        if (isMapped && allocation is not null)
            _ = Unmap(allocation, Length);
        else
            NativeMemory.Free(allocation);
        allocation = null;
    }

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial void* Map(void* start, nuint bytes, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Unmap(void* start, nuint bytes);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
