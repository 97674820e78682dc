namespace TaskSolver.Tests.Devices;

internal static class PoissonSamples
{
    public static IEnumerable<DeviceSample> Samples => DeviceChecks.All.Select(check =>
        new DeviceSample($"poisson, {check.Name}", check.Tolerance, runtime => check.Compute(runtime)));
}
