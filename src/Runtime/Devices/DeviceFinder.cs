using System.Runtime.Loader;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace TaskSolver.Runtime.Devices;

/// <summary>Asks the drivers for their devices. Only the drivers that a choice needs are loaded.</summary>
internal static class DeviceFinder
{
    /// <summary>The search uses ILGPU's builder, which also finds the driver under WSL. It can do so only once in a process.</summary>
    private static readonly Lazy<List<Device>> CudaDevices = new(() =>
    {
        var devices = new List<Device>();
        Context.Create().Cuda(device =>
        {
            devices.Add(device);
            return false;
        });
        return devices;
    });

    /// <summary>ILGPU asks for a driver by a name that, on Linux, often only its development package provides.</summary>
    static DeviceFinder() => AssemblyLoadContext.GetLoadContext(typeof(Context).Assembly)!.ResolvingUnmanagedDll += (_, name) =>
        name is "cuda" or "OpenCL" && NativeLibrary.TryLoad($"lib{name}.so.1", out nint library) ? library : 0;

    public static IReadOnlyList<DeviceInfo> FindAll() =>
        [.. Find(DeviceChoice.Auto).Concat(Find(DeviceChoice.Simulator)).Select(Describe)];

    /// <summary>Null if <see cref="DeviceChoice.Auto"/> finds no GPU.</summary>
    public static DeviceStream? Open(DeviceChoice choice, int rank)
    {
        var devices = Find(choice);
        DeviceInfo[] found = [.. devices.Select(Describe)];

        // By reference, since two cards of one model have equal descriptions.
        return DeviceInfo.Choose(choice, found, rank) is { } chosen
            ? Open(devices[Array.FindIndex(found, info => ReferenceEquals(info, chosen))])
            : null;
    }

    public static DeviceStream Open(Device device)
    {
        var info = Describe(device);
        var context = NewContext();
        try
        {
            return new DeviceStream(info, context, device.CreateAccelerator(context));
        }
        catch (Exception error) when (error is AcceleratorException or NotSupportedException)
        {
            context.Dispose();
            throw new InputException($"the {DeviceInfo.NameOf(info.Kind)} device '{info.Name}' cannot be opened: {error.Message}", error)
            {
                Key = "device",
            };
        }
    }

    public static string WhyNone(DeviceChoice choice)
    {
        var (driver, linux, windows) = choice == DeviceChoice.Cuda
            ? ("NVIDIA's driver", "libcuda.so.1", "nvcuda.dll")
            : ("an OpenCL loader", "libOpenCL.so.1", "OpenCL.dll");
        string library = OperatingSystem.IsWindows() ? windows : linux;
        return !NativeLibrary.TryLoad(library, out nint loaded) ? $"{driver} ({library}) is not installed"
            : choice == DeviceChoice.Cuda && CudaStartError(loaded) is { } error ? $"{driver} is installed, but does not start: {error}"
            : $"{driver} is installed, but reports no device";
    }

    /// <summary>Why a device with these abilities cannot run the kernels, if so.</summary>
    public static string? ObstacleOf(bool hasDoubles, bool hasGenericAddresses) =>
        !hasDoubles ? "has no double precision"
        : !hasGenericAddresses ? "lacks the generic address space of OpenCL C 2.0, which ILGPU needs"
        : null;

    /// <summary>The settings that kernels are compiled with. A context must know one device, and the simulator needs no driver.</summary>
    private static Context NewContext() => Context.Create(builder => builder.CPU(SimulatedDevice()).Profiling());

    /// <summary>ILGPU takes a driver that fails to start for one without devices, so this asks the driver itself.</summary>
    private static unsafe string? CudaStartError(nint driver)
    {
        const int NoDevice = 100, DriverMismatch = 803;
        int error = ((delegate* unmanaged<int, int>)NativeLibrary.GetExport(driver, "cuInit"))(0);
        if (error is 0 or NoDevice)
            return null;
        nint text = 0;
        ((delegate* unmanaged<int, nint*, int>)NativeLibrary.GetExport(driver, "cuGetErrorString"))(error, &text);
        string? cause = error == DriverMismatch
            ? "its library and its kernel module have different versions, as after an update without a reboot"
            : Marshal.PtrToStringAnsi(text);
        return $"{cause ?? "unknown cause"} (error {error})";
    }

    /// <summary>The fewest threads that ILGPU allows. Each one more only adds to the cost of a launch.</summary>
    private static CPUDevice SimulatedDevice() => new(numThreadsPerWarp: 2, numWarpsPerMultiprocessor: 1, numMultiprocessors: 1);

    private static List<Device> Find(DeviceChoice choice)
    {
        var devices = new List<Device>();
        if (choice is DeviceChoice.Cuda or DeviceChoice.Auto)
            devices.AddRange(CudaDevices.Value);
        if (choice is DeviceChoice.OpenCL or DeviceChoice.Auto)
            devices.AddRange(CLDevice.GetDevices(_ => true));
        if (choice is DeviceChoice.Simulator)
            devices.Add(SimulatedDevice());
        return devices;
    }

    private static DeviceInfo Describe(Device device) => device switch
    {
        CudaDevice cuda => new DeviceInfo(DeviceChoice.Cuda, cuda.Name, cuda.MemorySize)
        {
            IsGpu = true,
            Obstacle = cuda is { Architecture: { } architecture, InstructionSet: not null } && architecture >= CudaArchitecture.SM_30
                ? null
                : "has an architecture or a driver that ILGPU does not know",
        },

        // All blocks lie in one buffer, since an OpenCL kernel cannot follow a pointer into another.
        CLDevice open => new DeviceInfo(DeviceChoice.OpenCL, open.Name.Trim(),
            open.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE))
        {
            IsGpu = open.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU),
            Obstacle = ObstacleOf(
                open.Capabilities.Float64, open.Capabilities.GenericAddressSpace && open.CLStdVersion >= CLBackend.MinimumVersion),
        },
        _ => new DeviceInfo(DeviceChoice.Simulator, "ILGPU CPU accelerator", GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2),
    };
}
