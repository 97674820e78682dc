using System.Text;
using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime;

/// <summary>What a runtime's device has done so far.</summary>
public sealed record DeviceUsage
{
    internal DeviceUsage(DeviceInfo device) => Device = device;

    /// <summary>The device.</summary>
    public DeviceInfo Device { get; }

    /// <summary>The number of tasks of each kind that ran on it.</summary>
    public IReadOnlyDictionary<string, long> Tasks { get; internal init; } = new Dictionary<string, long>();

    /// <summary>The launches that served those tasks.</summary>
    public long Launches { get; internal init; }

    /// <summary>The time that it took to compile and load kernels.</summary>
    public TimeSpan CompileTime { get; internal init; }

    /// <summary>The time of all copies, by the device's clock.</summary>
    public TimeSpan CopyTime { get; internal init; }

    /// <summary>The time of all launches, by the device's clock.</summary>
    public TimeSpan KernelTime { get; internal init; }

    /// <summary>The time that the host has spent on preparing and starting its work, without the waits for it.</summary>
    public TimeSpan HostTime { get; internal init; }

    /// <summary>The bytes of blocks and constants copied to the device. Kernels' arguments are not counted.</summary>
    public long BytesUploaded { get; internal init; }

    /// <summary>The bytes of blocks copied back.</summary>
    public long BytesDownloaded { get; internal init; }

    /// <summary>The most device memory held at one time.</summary>
    public long BytesAllocated { get; internal init; }

    /// <summary>The sum over the processes, which must all call it. Null if this one has no device.</summary>
    internal static DeviceUsage? OfAll(Peers peers, DeviceUsage? own)
    {
        const string Purpose = "add up the work of the devices";
        var all = peers.Share(Purpose, own is null ? [] : (Totals[])[new(
            own.Launches, own.CompileTime, own.CopyTime, own.KernelTime, own.BytesUploaded, own.BytesDownloaded, own.BytesAllocated)]);
        long[] counts = peers.Share(Purpose, [.. own?.Tasks.Values ?? []]);
        byte[] names = peers.Share(Purpose, Encoding.UTF8.GetBytes(string.Concat(own?.Tasks.Keys.Select(kind => $"{kind}\0") ?? [])));
        return own is null ? null : own with
        {
            Tasks = new OrderedDictionary<string, long>(Encoding.UTF8.GetString(names).Split('\0').Zip(counts)
                .AggregateBy(entry => entry.First, 0L, (sum, entry) => sum + entry.Second)),
            Launches = all.Sum(part => part.Launches),
            CompileTime = new(all.Sum(part => part.Compile.Ticks)),
            CopyTime = new(all.Sum(part => part.Copy.Ticks)),
            KernelTime = new(all.Sum(part => part.Kernel.Ticks)),
            BytesUploaded = all.Sum(part => part.Up),
            BytesDownloaded = all.Sum(part => part.Down),
            BytesAllocated = all.Sum(part => part.Allocated),
        };
    }

    private readonly record struct Totals(
        long Launches, TimeSpan Compile, TimeSpan Copy, TimeSpan Kernel, long Up, long Down, long Allocated);
}
