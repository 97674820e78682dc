using System.Reflection;
using System.Runtime.CompilerServices;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;

namespace TaskSolver.Tests.Devices;

/// <summary>Holds every device kernel of the product to the CPU's numbers, on each back end that a machine without a GPU has.</summary>
public sealed class DeviceKernelTests(DeviceKernelTests.Runtimes runtimes) : IClassFixture<DeviceKernelTests.Runtimes>
{
    public static TheoryData<string> Samples => [.. DeviceSample.All.Select(sample => sample.Name)];

    [Fact]
    public void EveryKernelHasASample()
    {
        var kernels = Directory.GetFiles(AppContext.BaseDirectory, "TaskSolver.*.dll")
            .Select(path => Assembly.Load(AssemblyName.GetAssemblyName(path))).Where(assembly => assembly != GetType().Assembly)
            .SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.IsValueType && (type.IsAssignableTo(typeof(IDeviceKernel)) || IsGrouped(type))).ToList();

        Assert.Contains(typeof(TaskSolver.Tasks.Cells.ApplyLines<,,>), kernels);
        Assert.Empty(kernels.Except(runtimes.Launched().Select(type => type.IsGenericType ? type.GetGenericTypeDefinition() : type)));
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void TheSimulatorGivesTheNumbersOfTheCpu(string name) => AssertAgrees(Named(name), runtimes.Simulate(Named(name)));

    [Theory]
    [MemberData(nameof(Samples))]
    public void OpenClGivesTheNumbersOfTheCpu(string name) => AssertAgrees(Named(name), runtimes.OnOpenCl(Named(name)));

    [Theory]
    [MemberData(nameof(Samples))]
    public void CudaGivesTheNumbersOfTheCpu(string name) => AssertAgrees(Named(name), runtimes.OnCuda(Named(name)));

    /// <summary>PoCL would hide both faults on most runs.</summary>
    [Fact]
    public void OnOpenClBarriersOrderSharedMemoryAndGroupsShareNoVariable()
    {
        runtimes.OnOpenCl(RuntimeSamples.Samples.First());
        string source = runtimes.OpenCl.Device!.Stream.Kernels.Code.Where(kernel => IsGrouped(kernel.Key))
            .Select(kernel => ((CLCompiledKernel)kernel.Value).Source).First(source => source.Contains("barrier"));

        Assert.All(source.Split("barrier").Skip(1), call => Assert.Matches(@"^\W*CLK_GLOBAL_MEM_FENCE \| CLK_LOCAL_MEM_FENCE", call));
        Assert.DoesNotContain("shared_var", source[..source.IndexOf("kernel void", StringComparison.Ordinal)]);
    }

    [Fact]
    public void NvidiasAssemblerTakesEveryKernel()
    {
        foreach (var sample in DeviceSample.All)
            runtimes.OnCuda(sample);
        Assert.All(runtimes.Cuda.Device!.Stream.Kernels.Code, kernel =>
        {
            string ptx = ((PTXCompiledKernel)kernel.Value).PTXAssembly;
            Ptxas.Assemble(ptx);

            // The host writes the table of entries, so the kernel must step through it by the size that .NET gives them.
            int entryBytes = RuntimeHelpers.SizeOf(typeof(KernelEntry<>).MakeGenericType(kernel.Key).TypeHandle);
            Assert.Matches($@"mad\.lo\.u64\s+%rd\d+, %rd\d+, {entryBytes}, ", ptx);
        });
    }

    private static bool IsGrouped(Type kernel) => kernel.IsAssignableTo(typeof(IDeviceGroupKernel));

    private static DeviceSample Named(string name) => DeviceSample.All.Single(sample => sample.Name == name);

    private void AssertAgrees(DeviceSample sample, double[] values)
    {
        double[] expected = runtimes.OnHost(sample);
        Assert.Equal(expected.Length, values.Length);
        Assert.InRange(DeviceChecks.Difference(expected, values), 0, sample.Tolerance);
    }

    /// <summary>All samples share them, so that each kernel is compiled once.</summary>
    public sealed class Runtimes : IDisposable
    {
        private static readonly RuntimeOptions Options = new() { Workers = 2 };

        private readonly TaskRuntime host = new(Options), simulator = new(Options with { Device = DeviceChoice.Simulator });
        private readonly Dictionary<string, double[]> expected = [], simulated = [], onCuda = [];
        private TaskRuntime? openCl, cuda;

        internal TaskRuntime OpenCl => openCl ??= new TaskRuntime(Pocl.Options(Options));

        /// <summary>The machine's own GPU, if it has NVIDIA's driver.</summary>
        internal TaskRuntime Cuda => cuda ??=
            new TaskRuntime(CudaStandIn.HasRealDriver ? Options with { Device = DeviceChoice.Cuda } : new StandInCard().Options(Options));

        /// <summary>The kernels that the samples use.</summary>
        internal Type[] Launched()
        {
            foreach (var sample in DeviceSample.All)
                Simulate(sample);
            return [.. simulator.Device!.Stream.Kernels.Code.Keys];
        }

        internal double[] OnHost(DeviceSample sample) =>
            expected.GetValueOrDefault(sample.Name) ?? (expected[sample.Name] = sample.Compute(host));

        internal double[] Simulate(DeviceSample sample) =>
            simulated.GetValueOrDefault(sample.Name) ?? (simulated[sample.Name] = Offload(sample, simulator));

        internal double[] OnOpenCl(DeviceSample sample) => Offload(sample, OpenCl);

        internal double[] OnCuda(DeviceSample sample)
        {
            try
            {
                return onCuda.GetValueOrDefault(sample.Name) ?? (onCuda[sample.Name] = Offload(sample, Cuda));
            }
            catch
            {
                // After a kernel's fault the driver refuses every call, which would fail all later samples too.
                cuda?.Dispose();
                cuda = null;
                throw;
            }
        }

        public void Dispose()
        {
            host.Dispose();
            simulator.Dispose();
            openCl?.Dispose();
            cuda?.Dispose();
        }

        private static double[] Offload(DeviceSample sample, TaskRuntime runtime)
        {
            long before = runtime.DeviceUsage!.Launches;
            double[] values = sample.Compute(runtime);
            Assert.NotEqual(before, runtime.DeviceUsage.Launches);
            return values;
        }
    }
}
