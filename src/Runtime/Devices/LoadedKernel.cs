using ILGPU;
using ILGPU.Runtime;

namespace TaskSolver.Runtime.Devices;

/// <summary>A kernel that is compiled for a device.</summary>
/// <param name="EntryBytes">The size of its <see cref="KernelEntry{TKernel}"/>.</param>
/// <param name="GroupThreads">The threads of a group, for an <see cref="IDeviceGroupKernel"/>. Otherwise 0.</param>
internal sealed record LoadedKernel(
    Type Type, int EntryBytes, int GroupThreads, Action<AcceleratorStream, KernelConfig, ArrayView<long>, long, int> Start);

/// <summary>One launch: a kernel, and the table with an entry for each task.</summary>
/// <param name="Table">The place of the entries in the device's buffer, which is a multiple of their size.</param>
/// <param name="MostItems">The most items or groups of an entry.</param>
internal readonly record struct KernelLaunch(LoadedKernel Kernel, long Table, int Entries, int MostItems, int SharedBytes);
