namespace TaskSolver.Tasks.Transport;

/// <summary>Cache lines that later batches need. A few are prefetched after each pass, to overlap the arithmetic.</summary>
internal unsafe struct PrefetchQueue
{
    /// <summary>The input, the output, the volume's coefficients, and the traces and coefficients of six sides.</summary>
    private const int MostRuns = 15;

    private Runs runs;
    private int count;
    private nint lines, burst, calls;

    /// <summary>Queues one cache line from each of some rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double* start, nint stride, nint rows)
    {
        runs[count++] = new StridedLines { Next = start, Stride = stride, Left = rows };
        lines += rows;
    }

    /// <summary>Queues consecutive values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double* start, nint length) => Add(start, TermLayout.Pack, (length + TermLayout.Pack - 1) / TermLayout.Pack);

    /// <summary>Divides the queued lines among as many calls of <see cref="Fetch"/> as the previous batch made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spread() => (burst, calls) = ((lines / Math.Max(1, calls)) + 1, 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Fetch()
    {
        calls++;
        for (nint wanted = burst; count > 0; count--)
        {
            ref var run = ref runs[count - 1];
            nint taken = Math.Min(wanted, run.Left), stride = run.Stride * sizeof(double);
            byte* next = (byte*)run.Next;
            for (nint left = taken; left > 0; left--, next += stride)
                Simd.PrefetchFar<byte, byte>(next, 0);
            run.Next = (double*)next;
            run.Left -= taken;
            wanted -= taken;
            if (wanted == 0)
                return;
        }
    }

    /// <summary>Prefetches all that is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Finish()
    {
        (burst, lines) = (nint.MaxValue, 0);
        Fetch();
    }

    private struct StridedLines
    {
        public double* Next;
        public nint Stride, Left;
    }

    [InlineArray(MostRuns)]
    private struct Runs
    {
        private StridedLines first;
    }
}
