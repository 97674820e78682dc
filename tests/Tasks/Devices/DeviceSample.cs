namespace TaskSolver.Tests.Devices;

/// <summary>A tiny computation that launches device kernels. <see cref="DeviceKernelTests"/> runs it on the CPU and on devices.</summary>
/// <param name="Tolerance">The largest difference from the CPU's numbers, relative to the largest of them.</param>
/// <param name="Compute">It should not iterate to convergence, which would hide a wrong kernel.</param>
internal sealed record DeviceSample(string Name, double Tolerance, Func<TaskRuntime, double[]> Compute)
{
    /// <summary>Every sample in a static property of the type <c>IEnumerable&lt;DeviceSample&gt;</c>, in any test class.</summary>
    public static IReadOnlyList<DeviceSample> All { get; } =
    [
        .. from type in typeof(DeviceSample).Assembly.GetTypes()
           from property in type.GetProperties()
           where property.PropertyType == typeof(IEnumerable<DeviceSample>) && property.GetMethod!.IsStatic
           from sample in (IEnumerable<DeviceSample>)property.GetValue(null)!
           select sample,
    ];
}
