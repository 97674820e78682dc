using ILGPU;
using ILGPU.Runtime;

namespace TaskSolver.Runtime.Devices;

/// <summary>Compiles each kernel for a device at its first use.</summary>
internal sealed unsafe class KernelCompiler(DeviceInfo info, Accelerator accelerator)
{
    private static int kernelTypes;

    private readonly List<LoadedKernel?> kernels = [];

    public TimeSpan CompileTime { get; private set; }

    /// <summary>The kernels that have been compiled.</summary>
    public IEnumerable<Type> KernelTypes => kernels.OfType<LoadedKernel>().Select(kernel => kernel.Type);

    private bool IsSimulator => info.Kind == DeviceChoice.Simulator;

    public LoadedKernel Load<TKernel>()
        where TKernel : unmanaged, IDeviceKernel =>
        Slot<TKernel>() ??= Compile<TKernel>(IsSimulator ? KernelEntry.Simulate<TKernel> : KernelEntry.Run<TKernel>, 0);

    public LoadedKernel LoadGroups<TKernel>()
        where TKernel : unmanaged, IDeviceGroupKernel => Slot<TKernel>() ??= Compile<TKernel>(
        IsSimulator ? KernelEntry.SimulateGroups<TKernel> : KernelEntry.RunGroups<TKernel>,
        Math.Clamp(TKernel.Threads, 1, accelerator.MaxNumThreadsPerGroup));

    private ref LoadedKernel? Slot<TKernel>()
    {
        int number = Numbered<TKernel>.Number;
        while (kernels.Count <= number)
            kernels.Add(null);
        return ref CollectionsMarshal.AsSpan(kernels)[number];
    }

    private LoadedKernel Compile<TKernel>(Action<ArrayView<long>, long, int> entry, int groupThreads)
        where TKernel : unmanaged
    {
        long start = Stopwatch.GetTimestamp();
        try
        {
            using var binding = accelerator.BindScoped();

            // Told the size of a group, the driver's compiler keeps to the registers that so many threads can have.
            var bounds = groupThreads == 0 ? KernelSpecialization.Empty : new KernelSpecialization(groupThreads, null);
            return new LoadedKernel(typeof(TKernel), sizeof(KernelEntry<TKernel>), groupThreads, accelerator.LoadKernel(entry, bounds));
        }
        catch (Exception error) when (error is InternalCompilerException or AcceleratorException or NotSupportedException)
        {
            throw new NotSupportedException(
                $"the device kernel {typeof(TKernel).Name} does not compile for '{info.Name}': {error.GetBaseException().Message}", error);
        }
        finally
        {
            CompileTime += Stopwatch.GetElapsedTime(start);
        }
    }

    private static class Numbered<TKernel>
    {
        public static readonly int Number = Interlocked.Increment(ref kernelTypes);
    }
}
