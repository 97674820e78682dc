using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace TaskSolver.Runtime.Devices;

/// <summary>Compiles each kernel for a device at its first use.</summary>
internal sealed unsafe class KernelCompiler(DeviceInfo info, Accelerator accelerator)
{
    private const int MostGroupThreads = 1024;

    private static int kernelTypes;

    private readonly List<LoadedKernel?> kernels = [];

    public TimeSpan CompileTime { get; private set; }

    /// <summary>The kernels that have been compiled, each with the code that the driver got.</summary>
    public Dictionary<Type, CompiledKernel> Code { get; } = [];

    private bool IsSimulator => info.Kind == DeviceChoice.Simulator;

    public LoadedKernel Load<TKernel>()
        where TKernel : unmanaged, IDeviceKernel =>
        Slot<TKernel>() ??= Compile<TKernel>(IsSimulator ? KernelEntry.Simulate<TKernel> : KernelEntry.Run<TKernel>, 0);

    public LoadedKernel LoadGroups<TKernel>()
        where TKernel : unmanaged, IDeviceGroupKernel => Slot<TKernel>() ??= Compile<TKernel>(
        IsSimulator ? KernelEntry.SimulateGroups<TKernel> : KernelEntry.RunGroups<TKernel>,
        TKernel.Threads is >= 1 and <= MostGroupThreads
            ? Math.Min(TKernel.Threads, accelerator.MaxNumThreadsPerGroup)
            : throw new NotSupportedException($"a group of {typeof(TKernel).Name} must have 1 to {MostGroupThreads} threads"));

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
        using var binding = accelerator.BindScoped();
        CompiledKernel? code = null;
        try
        {
            // Told the size of a group, the driver's compiler keeps to the registers that so many threads can have.
            var bounds = groupThreads == 0 ? KernelSpecialization.Empty : new KernelSpecialization(groupThreads, null);
            code = accelerator.CompileKernel(EntryPointDescription.FromExplicitlyGroupedKernel(entry.Method), bounds);
            GeneratedCode.Mend(code);
            var launcher = accelerator.LoadKernel(code)
                .CreateLauncherDelegate<Action<AcceleratorStream, KernelConfig, ArrayView<long>, long, int>>();
            Code[typeof(TKernel)] = code;
            return new LoadedKernel(typeof(TKernel), sizeof(KernelEntry<TKernel>), groupThreads, launcher);
        }
        catch (Exception error) when (error is InternalCompilerException or AcceleratorException or NotSupportedException)
        {
            string cause = $"{error.GetBaseException().Message}\n{DriverLog(code)}".TrimEnd();
            throw new NotSupportedException($"the device kernel {typeof(TKernel).Name} does not compile for '{info.Name}': {cause}", error);
        }
        finally
        {
            CompileTime += Stopwatch.GetElapsedTime(start);
        }
    }

    /// <summary>ILGPU drops the log of a driver that refuses some code, so this has the driver refuse it again.</summary>
    private string? DriverLog(CompiledKernel? code)
    {
        string? log = null;
        if (code is PTXCompiledKernel ptx)
            CudaAPI.CurrentAPI.LoadModule(out _, ptx.PTXAssembly, out log);
        else if (code is CLCompiledKernel open)
            CLKernel.LoadKernel((CLAccelerator)accelerator, open.Name, open.Source, open.CVersion, out _, out _, out log);
        return log?.Split('\0')[0];
    }

    private static class Numbered<TKernel>
    {
        public static readonly int Number = Interlocked.Increment(ref kernelTypes);
    }
}
