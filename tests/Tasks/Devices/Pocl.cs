using System.Runtime.InteropServices;
using ILGPU.Runtime.OpenCL;
using TaskSolver.Runtime;

namespace TaskSolver.Tests.Devices;

/// <summary>PoCL as a runtime's device, which takes the generated OpenCL C and every driver call through a real implementation.</summary>
/// <remarks>PoCL lacks the generic address space. The kernels use only global pointers, so it is told to read the one as the other.</remarks>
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

    private static CLDevice? Find()
    {
        if (!OperatingSystem.IsLinux())
            return null;

        // Environment.SetEnvironmentVariable does not reach native code.
        _ = SetVariable("POCL_EXTRA_BUILD_FLAGS", "-cl-std=CL1.2 -D__generic=__global -w", 1);
        var device = CLDevice.GetDevices(device => device.PlatformName == "Portable Computing Language").Cast<CLDevice>().FirstOrDefault();
        if (device is not null)
            typeof(CLCapabilityContext).GetProperty(nameof(CLCapabilityContext.GenericAddressSpace))!.SetValue(device.Capabilities, true);
        return device;
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);
}
