namespace TaskSolver.Runtime.Execution;

/// <summary>A value that shares no cache line with anything else.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Padded<T>
    where T : unmanaged
{
    private readonly CacheLine before;
    public T Value;
    private readonly CacheLine after;
}

/// <summary>Unused space.</summary>
[StructLayout(LayoutKind.Sequential, Size = Slab.Alignment)]
internal readonly struct CacheLine;
