using System.Runtime.InteropServices;

namespace TaskSolver.Runtime;

/// <summary>Zeroed native memory. Large slabs come as untouched pages, so each page lands near the task that first writes it.</summary>
internal sealed unsafe partial class Slab : IDisposable
{
    /// <summary>A cache line, and the widest vector.</summary>
    public const int Alignment = 64;

    private const int PageBytes = 4096;
    private const int HugePageBytes = 2 << 20;
    private const int AdviseHugePages = 14;

    private void* allocation;

    public Slab(long bytes)
    {
        Bytes = bytes;
        allocation = NativeMemory.AllocZeroed((nuint)(bytes + Alignment));
        Start = (byte*)RoundUp((long)allocation, Alignment);
        AskForHugePages(Start, bytes);
    }

    public byte* Start { get; }

    public long Bytes { get; }

    public static long RoundUp(long value, int multiple) => (value + multiple - 1) / multiple * multiple;

    /// <summary>Only advice: a kernel without huge pages refuses it, and nothing is lost.</summary>
    public static void AskForHugePages(void* start, long bytes)
    {
        if (OperatingSystem.IsLinux() && bytes >= 2 * HugePageBytes)
            _ = Advise((nint)RoundUp((long)start, PageBytes), (nuint)(bytes - PageBytes), AdviseHugePages);
    }

    public void Dispose()
    {
        NativeMemory.Free(allocation);
        allocation = null;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
