using System.Runtime.InteropServices;

namespace TaskSolver.Tests.Runtime;

public sealed unsafe partial class SlabTests
{
    /// <summary>The estimates count only the part of GMRES's basis that is filled.</summary>
    [Fact]
    public void ALargeSlabIsUntouchedAlsoAfterOthersWereFreed()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test needs mincore.");
        const int Bytes = 1 << 20;
        int page = Environment.SystemPageSize;
        for (int round = 0; round < 4; round++)
        {
            using var slab = new Slab(Bytes);
            byte[] resident = new byte[(Bytes / page) - 1];
            Assert.Equal(0, FindResident((nint)Slab.RoundUp((long)slab.Start, page), (nuint)(resident.Length * page), resident));
            Assert.DoesNotContain(resident, flags => (flags & 1) != 0);
            new Span<byte>(slab.Start, Bytes).Fill(1);
        }
    }

    [LibraryImport("libc", EntryPoint = "mincore")]
    private static partial int FindResident(nint start, nuint bytes, [Out] byte[] pages);
}
