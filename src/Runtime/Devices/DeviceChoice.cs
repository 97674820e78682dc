namespace TaskSolver.Runtime;

/// <summary>Where the tasks that have a device kernel run.</summary>
public enum DeviceChoice
{
    /// <summary>On the workers, like all others. No GPU driver is loaded.</summary>
    Cpu,

    /// <summary>On an NVIDIA GPU.</summary>
    Cuda,

    /// <summary>On an OpenCL device, a GPU if there is one.</summary>
    OpenCL,

    /// <summary>On ILGPU's CPU accelerator, which is slow, and only for tests.</summary>
    Simulator,

    /// <summary>On a real GPU with double precision if there is one, and otherwise on the workers.</summary>
    Auto,
}
