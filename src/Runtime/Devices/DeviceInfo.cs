using TaskSolver.Runtime.Devices;

namespace TaskSolver.Runtime;

/// <summary>An accelerator of this machine.</summary>
/// <param name="Kind">The choice that reaches it: CUDA, OpenCL or the simulator.</param>
/// <param name="Name">The name that its driver gives.</param>
/// <param name="MemoryBytes">The most memory that a runtime can have on it.</param>
public sealed record DeviceInfo(DeviceChoice Kind, string Name, long MemoryBytes)
{
    /// <summary>Whether it is a real GPU.</summary>
    public bool IsGpu { get; internal init; }

    /// <summary>Why it cannot be used, as the end of a sentence; null if it can.</summary>
    public string? Obstacle { get; internal init; }

    /// <summary>Loads the GPU drivers and lists their devices, usable or not, and the simulator.</summary>
    public static IReadOnlyList<DeviceInfo> FindAll() => DeviceFinder.FindAll();

    /// <summary>The device that a choice takes: a usable one, GPUs first, then CUDA first, then the one with most memory.</summary>
    /// <param name="rank">The process. Consecutive ones take equal devices in turn.</param>
    /// <returns>Null only if <see cref="DeviceChoice.Auto"/> finds no GPU.</returns>
    internal static DeviceInfo? Choose(DeviceChoice choice, IReadOnlyList<DeviceInfo> found, int rank = 0)
    {
        DeviceInfo[] candidates = [.. found.Where(device => choice == DeviceChoice.Auto ? device.IsGpu : device.Kind == choice)];
        var best = candidates.Where(device => device.Obstacle is null)
            .GroupBy(device => (!device.IsGpu, device.Kind, -device.MemoryBytes)).MinBy(equals => equals.Key);
        if (best is not null || choice == DeviceChoice.Auto)
            return best?.ElementAt(rank % best.Count());
        string reason = candidates.Length == 0
            ? DeviceFinder.WhyNone(choice)
            : string.Join("; ", candidates.Select(device => $"'{device.Name}' {device.Obstacle}"));
        throw new InputException($"there is no usable {NameOf(choice)} device: {reason}.") { Key = "device" };
    }

    /// <summary>The name on the command line.</summary>
    internal static string NameOf(DeviceChoice choice) => choice.ToString().ToLowerInvariant();
}
