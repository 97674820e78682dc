using System.Runtime.InteropServices;

namespace TaskSolver.Tasks.Numbers;

/// <summary>Constants that kernels read through a pointer. They never move, and live as long as this object.</summary>
internal sealed unsafe class Table<T>
    where T : unmanaged
{
    private readonly T[] values;

    public Table(IEnumerable<T> source)
    {
        T[] given = [.. source];
        values = GC.AllocateArray<T>(given.Length, pinned: true);
        given.CopyTo(values, 0);
    }

    public int Length => values.Length;

    /// <summary>For a device to copy.</summary>
    public T[] Values => values;

    public T* Start => (T*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(values));
}
