using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ILGPU.Runtime.OpenCL;

namespace TaskSolver.Tests.Devices;

/// <summary>PoCL as a runtime's device, which takes the generated OpenCL C and every driver call through a real implementation.</summary>
/// <remarks>PoCL lacks the generic address space. The kernels point only into the global one, so that stands in for it.</remarks>
internal static partial class Pocl
{
    private static readonly Lazy<CLDevice?> Device = new(Find);

    public static RuntimeOptions Options(RuntimeOptions options)
    {
        const string Reason = "PoCL is missing; .ci/install/opencl installs it.";
        Assert.False(Device.Value is null && Environment.GetEnvironmentVariable("CI") == "true", Reason);
        Assert.SkipWhen(Device.Value is null, Reason);
        return options with { Device = DeviceChoice.OpenCL, OpenDevice = _ => DeviceFinder.Open(Device.Value) };
    }

    /// <summary>Before any test loads the driver. <see cref="Environment"/> would not pass the values on to native code.</summary>
    [ModuleInitializer]
    internal static void Configure()
    {
        if (!OperatingSystem.IsLinux())
            return;
        _ = SetVariable("POCL_EXTRA_BUILD_FLAGS", "-cl-std=CL1.2 -D__generic=__global -w", 1);

        // Its handler would swallow other tests' divisions by zero, and it would compile a kernel anew for each shape of a launch.
        _ = SetVariable("POCL_SIGFPE_HANDLER", "0", 1);
        _ = SetVariable("POCL_WORK_GROUP_SPECIALIZATION", "0", 1);
    }

    private static CLDevice? Find()
    {
        var device = DeviceFinder.OpenClDevices().FirstOrDefault(device => device.PlatformName == "Portable Computing Language");
        if (device is not null)
            typeof(CLCapabilityContext).GetProperty(nameof(CLCapabilityContext.GenericAddressSpace))!.SetValue(device.Capabilities, true);
        return device;
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);
}
