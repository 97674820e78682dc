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

    /// <summary>The bytes of blocks and constants copied to the device. Kernels' arguments are not counted.</summary>
    public long BytesUploaded { get; internal init; }

    /// <summary>The bytes of blocks copied back.</summary>
    public long BytesDownloaded { get; internal init; }

    /// <summary>The most device memory held at one time.</summary>
    public long BytesAllocated { get; internal init; }
}
