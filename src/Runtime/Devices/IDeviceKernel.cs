namespace TaskSolver.Runtime;

/// <summary>A struct that holds the arguments of one task's launch, and the code that a device runs for each item of it.</summary>
/// <remarks>ILGPU compiles the code. The fields may be numbers, enums, <see cref="DeviceArray{T}"/>s and structs of those.</remarks>
public interface IDeviceKernel
{
    /// <summary>Does one item. Items run in any order or at once, so none may touch what another writes.</summary>
    void Run(DeviceMemory memory, int item);
}

/// <summary>Says how a task runs on a device, by calls to <see cref="DeviceTask.Launch"/>.</summary>
/// <remarks>
/// It is called once when the graph is compiled, which launches nothing, and then each time that the task goes to the device.
/// Numbers may differ from call to call, but it must ask for the same blocks, constants and work space, and change nothing itself.
/// </remarks>
public delegate void DeviceLaunches(DeviceTask task);

/// <summary>Lets a task run on a device.</summary>
public static class DeviceDeclarations
{
    /// <summary>Says how a device does the kernel's work, on the same declared blocks. A runtime without a device ignores it.</summary>
    public static TaskDeclaration OnDevice(this TaskDeclaration task, DeviceLaunches? launches)
    {
        task.More.DeviceForm = launches;
        return task;
    }

    internal static TileTasks OnDevice(this TileTasks tasks, DeviceLaunches? launches) => tasks.Each(task => task.OnDevice(launches));
}
