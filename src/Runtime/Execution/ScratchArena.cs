namespace TaskSolver.Runtime.Execution;

/// <summary>A worker's work space. Every task takes its pieces from the same start, so they stay in cache.</summary>
internal sealed unsafe class ScratchArena : IDisposable
{
    private const long FirstBytes = 64 << 10;

    private readonly Stack<Slab> outgrown = [];
    private Slab? slab;
    private long used;

    /// <summary>The pieces below it belong to kernels that wait.</summary>
    private long floor;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte* Take(long bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        long start = used;

        // The spare line lets vector loops run past the end of a piece.
        used += Slab.RoundUp(bytes, Slab.Alignment) + Slab.Alignment;
        if (slab is null || used > slab.Bytes)
        {
            // Allocated first: if that fails, the present slab must not be among those that Reset frees.
            var larger = new Slab(Math.Max(FirstBytes, used + used / 4));

            // The running task may still use its earlier pieces.
            if (slab is not null)
                outgrown.Push(slab);
            slab = larger;
        }

        return slab.Start + start;
    }

    /// <summary>Keeps the pieces taken so far while other tasks run. Give the result to <see cref="Release"/> afterwards.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Protect()
    {
        long earlier = floor;
        floor = used;
        return earlier;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Release(long earlierFloor)
    {
        Reset();
        floor = earlierFloor;
    }

    /// <summary>Takes back the running task's pieces.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reset()
    {
        if (used == floor)
            return;
        used = floor;
        if (floor == 0 && outgrown.Count > 0)
            FreeOutgrown();
    }

    public void Dispose()
    {
        Reset();
        slab?.Dispose();
        slab = null;
    }

    /// <summary>Not inlined, since its native call would make every task pay for setting up a stack frame.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void FreeOutgrown()
    {
        while (outgrown.TryPop(out var old))
            old.Dispose();
    }
}
