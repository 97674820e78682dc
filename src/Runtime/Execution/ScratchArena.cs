namespace TaskSolver.Runtime.Execution;

/// <summary>A worker's work space. Every task takes its pieces from the same start, so they stay in cache.</summary>
internal sealed unsafe class ScratchArena : IDisposable
{
    private const long FirstBytes = 64 << 10;

    private readonly Stack<Slab> outgrown = [];
    private Slab? slab;
    private Padded<Marks> marks;

    private ref long Used => ref marks.Value.Used;

    /// <summary>The pieces below it belong to kernels that wait.</summary>
    private ref long Floor => ref marks.Value.Floor;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte* Take(long bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        long start = Used;

        // The spare line lets vector loops run past the end of a piece.
        Used += Slab.RoundUp(bytes, Slab.Alignment) + Slab.Alignment;
        if (slab is null || Used > slab.Bytes)
        {
            // Allocated first: if that fails, the present slab must not be among those that Reset frees.
            var larger = new Slab(Math.Max(FirstBytes, Used + Used / 4));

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
        long earlier = Floor;
        Floor = Used;
        return earlier;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Release(long earlierFloor)
    {
        Reset();
        Floor = earlierFloor;
    }

    /// <summary>Takes back the running task's pieces.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reset()
    {
        if (Used == Floor)
            return;
        Used = Floor;
        if (Floor == 0 && outgrown.Count > 0)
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

    private struct Marks
    {
        public long Used;
        public long Floor;
    }
}
