using ILGPU;

namespace TaskSolver.Runtime;

/// <summary>A thread's place in its group, inside an <see cref="IDeviceGroupKernel"/>.</summary>
/// <remarks>
/// A kernel must work for any <see cref="Size"/>, so it shares out each step as
/// <c>for (int at = group.Thread; at &lt; count; at += group.Size)</c>, and passes values between steps in <see cref="Shared"/> memory.
/// </remarks>
public readonly struct DeviceGroup
{
    /// <summary>The most shared memory that a group can have: 48 KiB.</summary>
    public const int MostSharedBytes = 48 << 10;

    private readonly DeviceMemory shared;

    internal DeviceGroup(int index, int thread, int size, DeviceMemory shared)
    {
        Index = index;
        Thread = thread;
        Size = size;
        this.shared = shared;
    }

    /// <summary>The group's number among those of its task's launch, from 0.</summary>
    public int Index { get; }

    /// <summary>The thread's number in the group, from 0.</summary>
    public int Thread { get; }

    /// <summary>The number of threads in the group.</summary>
    public int Size { get; }

    /// <summary>The group's fast memory, from its start. Its contents are at first undefined.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DeviceSpan<T> Shared<T>()
        where T : unmanaged => shared.Open(new DeviceArray<T>(0));

    /// <summary>Waits for all threads of the group, which then see what the others have written. All must call it equally often.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Barrier()
    {
        if (!shared.IsSimulated)
            Group.Barrier();
    }
}
