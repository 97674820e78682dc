using ILGPU;
using ILGPU.Runtime;

namespace TaskSolver.Runtime.Devices;

/// <summary>One task's part of a launch. A launch reads a table of them from device memory.</summary>
internal struct KernelEntry<TKernel>
    where TKernel : unmanaged
{
    /// <summary>The number of items, or of groups.</summary>
    public long Items;
    public TKernel Kernel;
}

/// <summary>The methods that ILGPU compiles for a kernel. Each takes the device's buffer, and its table's place and length.</summary>
/// <remarks>On a GPU, the grid's y runs over the entries and its x over their items or groups.</remarks>
internal static class KernelEntry
{
    public static void Run<TKernel>(ArrayView<long> words, long first, int count)
        where TKernel : unmanaged, IDeviceKernel
    {
        if (count == 0)
            return;
        var entry = words.Cast<KernelEntry<TKernel>>()[first + Grid.IdxY];
        int item = (Grid.IdxX * Group.DimX) + Group.IdxX;
        if ((uint)item < (uint)entry.Items)
            entry.Kernel.Run(new DeviceMemory(words, isSimulated: false), item);
    }

    public static void RunGroups<TKernel>(ArrayView<long> words, long first, int count)
        where TKernel : unmanaged, IDeviceGroupKernel
    {
        if (count == 0)
            return;

        // With a copy, every argument would take up registers from the first step to the last.
        ref var entry = ref words.Cast<KernelEntry<TKernel>>()[first + Grid.IdxY];
        var shared = new DeviceMemory(SharedMemory.GetDynamic<long>(), isSimulated: false);

        // CUDA grants every size, and a constant one lets the compiler drop the kernel's loops over the threads.
        int size = Accelerator.CurrentType == AcceleratorType.Cuda ? TKernel.Threads : Group.DimX;
        var group = new DeviceGroup(Grid.IdxX, Group.IdxX, size, shared);
        if (group.Index < (int)entry.Items)
            entry.Kernel.Run(new DeviceMemory(words, isSimulated: false), group);
    }

    /// <summary>The simulator meets at a barrier after every group, so it gets one group of one thread, which does everything.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Simulate<TKernel>(ArrayView<long> words, long first, int count)
        where TKernel : unmanaged, IDeviceKernel
    {
        for (int at = 0; at < count; at++)
        {
            var entry = words.Cast<KernelEntry<TKernel>>()[first + at];
            for (int item = 0; item < entry.Items; item++)
                entry.Kernel.Run(new DeviceMemory(words, isSimulated: true), item);
        }
    }

    /// <inheritdoc cref="Simulate"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SimulateGroups<TKernel>(ArrayView<long> words, long first, int count)
        where TKernel : unmanaged, IDeviceGroupKernel
    {
        var shared = new DeviceMemory(SharedMemory.GetDynamic<long>(), isSimulated: true);
        for (int at = 0; at < count; at++)
        {
            var entry = words.Cast<KernelEntry<TKernel>>()[first + at];
            for (int index = 0; index < entry.Items; index++)
                entry.Kernel.Run(new DeviceMemory(words, isSimulated: true), new DeviceGroup(index, 0, 1, shared));
        }
    }
}

/// <summary>Copies between a block and the packed data of a transfer, so that one copy over the bus serves many blocks.</summary>
/// <param name="step">1 to copy, or 0 to fill the target with the first word.</param>
internal readonly struct MoveWords(DeviceArray<long> source, DeviceArray<long> target, int step = 1) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item) => memory.Open(target)[item] = memory.Open(source)[step * item];
}
