using ILGPU;

namespace TaskSolver.Runtime.Devices;

/// <summary>One task's part of a launch. A launch reads a table of them from device memory.</summary>
internal struct KernelEntry<TKernel>
    where TKernel : unmanaged, IDeviceKernel
{
    public long Items;
    public TKernel Kernel;
}

/// <summary>The method that ILGPU compiles for each kernel.</summary>
internal static class KernelEntry
{
    /// <summary>The grid's y runs over the entries and its x over their items, so neighbouring threads have neighbouring items.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run<TKernel>(ArrayView<long> words, long first, int count)
        where TKernel : unmanaged, IDeviceKernel
    {
        var memory = new DeviceMemory(words);
        var entries = words.Cast<KernelEntry<TKernel>>();
        int thread = (Grid.IdxX * Group.DimX) + Group.IdxX, threads = Grid.DimX * Group.DimX;
        for (int at = Grid.IdxY, rows = Grid.DimY; at < count; at += rows)
        {
            var entry = entries[first + at];
            for (long item = thread; item < entry.Items; item += threads)
                entry.Kernel.Run(memory, (int)item);
        }
    }
}

/// <summary>Copies between a block and the packed data of a transfer, so that one copy over the bus serves many blocks.</summary>
internal readonly struct MoveWords(DeviceArray<long> source, DeviceArray<long> target) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item) => memory.Open(target)[item] = memory.Open(source)[item];
}
