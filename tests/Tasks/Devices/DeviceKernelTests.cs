using System.Collections.Concurrent;
using System.Reflection;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using TaskSolver.Runtime;

namespace TaskSolver.Tests.Devices;

/// <summary>Holds every device kernel of the product to the CPU's numbers, on each back end that a machine without a GPU has.</summary>
public sealed class DeviceKernelTests
{
    private static readonly RuntimeOptions Host = new() { Workers = 2 };
    private static readonly ConcurrentDictionary<string, double[]> Expected = [];
    private static readonly ConcurrentDictionary<string, (double[] Values, Type[] Kernels)> Simulated = [];

    public static TheoryData<string> Samples => [.. DeviceSample.All.Select(sample => sample.Name)];

    private static Type[] Launched => [.. DeviceSample.All.SelectMany(sample => Simulate(sample).Kernels).Distinct()];

    [Fact]
    public void EveryKernelHasASample()
    {
        var kernels = Directory.GetFiles(AppContext.BaseDirectory, "TaskSolver.*.dll")
            .Select(path => Assembly.Load(AssemblyName.GetAssemblyName(path))).Where(assembly => assembly != GetType().Assembly)
            .SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.IsValueType && type.IsAssignableTo(typeof(IDeviceKernel))).ToList();

        Assert.Contains(typeof(TaskSolver.Tasks.ApplyLines<,>), kernels);
        Assert.Empty(kernels.Except(Launched.Select(type => type.IsGenericType ? type.GetGenericTypeDefinition() : type)));
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void TheSimulatorGivesTheNumbersOfTheCpu(string name) => AssertAgrees(Named(name), Simulate(Named(name)).Values);

    [Theory]
    [MemberData(nameof(Samples))]
    public void OpenClGivesTheNumbersOfTheCpu(string name) => AssertAgrees(Named(name), Compute(Named(name), Pocl.Options(Host)).Values);

    [Fact]
    public void EveryKernelCompilesToPtxWithNothingUnresolved()
    {
        using var context = DeviceFinder.NewContext();
        using var backend = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);
        Assert.All(Launched, kernel =>
        {
            var method = typeof(KernelEntry).GetMethod(nameof(KernelEntry.Run))!.MakeGenericMethod(kernel);
            var compiled = backend.Compile(EntryPointDescription.FromExplicitlyGroupedKernel(method), KernelSpecialization.Empty);
            string ptx = ((PTXCompiledKernel)compiled).PTXAssembly;
            Assert.Contains(".entry", ptx);
            Assert.DoesNotContain(".extern", ptx);
        });
    }

    private static DeviceSample Named(string name) => DeviceSample.All.Single(sample => sample.Name == name);

    private static (double[] Values, Type[] Kernels) Simulate(DeviceSample sample) =>
        Simulated.GetOrAdd(sample.Name, _ => Compute(sample, Host with { Device = DeviceChoice.Simulator }));

    private static (double[] Values, Type[] Kernels) Compute(DeviceSample sample, RuntimeOptions options)
    {
        using var runtime = new TaskRuntime(options);
        double[] values = sample.Compute(runtime);
        Assert.NotEqual(0, runtime.DeviceUsage?.Launches);
        return (values, [.. runtime.Device?.Stream.KernelTypes ?? []]);
    }

    private static void AssertAgrees(DeviceSample sample, double[] values)
    {
        double[] expected = Expected.GetOrAdd(sample.Name, _ => Compute(sample, Host).Values);
        Assert.Equal(expected.Length, values.Length);
        Assert.InRange(expected.Zip(values, (a, b) => Math.Abs(a - b)).Aggregate(Math.Max) / expected.Max(Math.Abs), 0, sample.Tolerance);
    }
}
