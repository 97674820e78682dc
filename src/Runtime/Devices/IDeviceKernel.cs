namespace TaskSolver.Runtime;

/// <summary>A struct that holds the arguments of one task's launch, and the code that a device runs for each item of it.</summary>
/// <remarks>ILGPU compiles the code. The fields may be numbers, enums, <see cref="DeviceArray{T}"/>s and structs of those.</remarks>
public interface IDeviceKernel
{
    /// <summary>Does one item. Items run in any order or at once, so none may touch what another writes.</summary>
    void Run(DeviceMemory memory, int item);
}

/// <summary>Like <see cref="IDeviceKernel"/>, for threads that work in groups, with shared memory and barriers.</summary>
public interface IDeviceGroupKernel
{
    /// <summary>The threads that a group should have, 1 to 1,024. A device may give it fewer, and the simulator gives it one.</summary>
    static abstract int Threads { get; }

    /// <summary>Does one thread's share of a group's work. Groups run in any order or at once.</summary>
    void Run(DeviceMemory memory, DeviceGroup group);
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
    /// <param name="isFixed">
    /// Whether every call gives the kernels the same numbers. The launches are then recorded once and replayed, which costs the host
    /// nothing for each task. A task that uses <see cref="DeviceTask.ReadOnHost"/> is never replayed.
    /// </param>
    public static TaskDeclaration OnDevice(this TaskDeclaration task, DeviceLaunches? launches, bool isFixed = false)
    {
        (task.More.DeviceForm, task.More.IsFixedOnDevice) = (launches, isFixed);
        return task;
    }

    internal static TileTasks OnDevice(this TileTasks tasks, DeviceLaunches? launches, bool isFixed = false) =>
        tasks.Detail(task => task.OnDevice(launches, isFixed));
}
