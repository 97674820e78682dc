using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TaskSolver.Tests.Cli;

namespace TaskSolver.Tests.Devices;

/// <summary>PoCL as a runtime's device, which takes the generated OpenCL C and every driver call through a real implementation.</summary>
internal static partial class Pocl
{
    private static readonly string Vendors = ChildProcess.Installed("pocl/etc/OpenCL/vendors");

    public static RuntimeOptions Options(RuntimeOptions options)
    {
        ChildProcess.Require(Directory.Exists(Vendors), "PoCL, which .ci/install/opencl installs");
        return options with { Device = DeviceChoice.OpenCL };
    }

    /// <summary>Before any test loads the driver. <see cref="Environment"/> would not pass the values on to native code.</summary>
    [ModuleInitializer]
    internal static void Configure()
    {
        if (!OperatingSystem.IsLinux() || !Directory.Exists(Vendors))
            return;
        _ = SetVariable("OCL_ICD_VENDORS", Vendors, 1);

        // Its handler would swallow other tests' divisions by zero, and it would compile a kernel anew for each shape of a launch.
        _ = SetVariable("POCL_SIGFPE_HANDLER", "0", 1);
        _ = SetVariable("POCL_WORK_GROUP_SPECIALIZATION", "0", 1);
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);
}
