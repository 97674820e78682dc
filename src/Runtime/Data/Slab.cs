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
        if (OperatingSystem.IsLinux() && bytes >= 2 * HugePageBytes)
        {
            // Only advice: a kernel without huge pages refuses it, and nothing is lost.
            _ = Advise((nint)RoundUp((long)Start, PageBytes), (nuint)(bytes - PageBytes), AdviseHugePages);
        }
    }

    public byte* Start { get; }

    public long Bytes { get; }

    public static long RoundUp(long value, int multiple) => (value + multiple - 1) / multiple * multiple;

    public void Dispose()
    {
        NativeMemory.Free(allocation);
        allocation = null;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
