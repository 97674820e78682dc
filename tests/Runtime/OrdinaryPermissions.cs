using System.Runtime.InteropServices;

namespace TaskSolver.Tests.Runtime;

/// <summary>Until it is disposed, file permissions bind the calling thread even if it is the superuser's. Linux only.</summary>
internal sealed partial class OrdinaryPermissions : IDisposable
{
    private const uint Version3 = 0x20080522, OverridePermissions = 1 << 1;

    /// <summary>The effective, permitted and inheritable capabilities, for the low 32 and then for the high 32.</summary>
    private readonly uint[] before = new uint[6];

    public OrdinaryPermissions()
    {
        Assert.Equal(0, GetCapabilities([Version3, 0], before));
        Assert.Equal(0, SetCapabilities([Version3, 0], [before[0] & ~OverridePermissions, .. before[1..]]));
    }

    public void Dispose() => Assert.Equal(0, SetCapabilities([Version3, 0], before));

    [LibraryImport("libc", EntryPoint = "capget")]
    private static partial int GetCapabilities(Span<uint> header, Span<uint> sets);

    [LibraryImport("libc", EntryPoint = "capset")]
    private static partial int SetCapabilities(Span<uint> header, ReadOnlySpan<uint> sets);
}
