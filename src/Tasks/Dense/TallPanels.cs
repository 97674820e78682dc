namespace TaskSolver.Tasks.Dense;

/// <summary>The product of <see cref="Panels"/> whose columns are too tall for their sums to stay in registers.</summary>
/// <remarks>
/// The sums stay in the first-level cache, so that every block is read once from end to end. Four ranges of rows are worked on at
/// once, since a core reads several streams from memory faster than one.
/// </remarks>
internal readonly unsafe struct TallPanels<TVector, TSimd>(double* values, int* starts, int* columns, int height, int width)
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    public const int LeastHeight = 17;

    private const int Streams = 4, LineBytes = 64, PrefetchBytes = 512;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(int first, int count, double* input, double* output)
    {
        int padded = Simd.Padded(height), steps = 0;
        byte* room = stackalloc byte[(Streams * padded * sizeof(double)) + LineBytes];
        double* sums = (double*)(((nint)room + LineBytes - 1) & -LineBytes);
        new Span<double>(sums, Streams * padded).Clear();
        new Span<double>(output, count * height).Clear();
        int* rows = stackalloc int[Streams], ends = stackalloc int[Streams], entries = stackalloc int[Streams];
        for (int stream = 0; stream < Streams; stream++)
        {
            rows[stream] = first + (stream * count / Streams);
            (entries[stream], ends[stream]) = (starts[rows[stream]], starts[first + ((stream + 1) * count / Streams)]);
            steps = Math.Max(steps, ends[stream] - entries[stream]);
        }

        for (int last = starts[first + count] - 1; steps > 0; steps--)
        {
            // A stream that has ended goes on with some other block, and its sums are ignored.
            AddBlocks(Math.Min(entries[0], last), Math.Min(entries[1], last), Math.Min(entries[2], last), Math.Min(entries[3], last),
                input, (TVector*)sums);
            for (int stream = 0; stream < Streams; stream++)
            {
                if (entries[stream] == ends[stream])
                    continue;
                while (starts[rows[stream] + 1] == entries[stream])
                    rows[stream]++;
                if (++entries[stream] == starts[rows[stream] + 1])
                    Flush((TVector*)sums + stream, output + ((rows[stream] - first) * height));
            }
        }
    }

    /// <param name="sums">Interleaved: vector i of stream s is at Streams·i + s.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void AddBlocks(nint first, nint second, nint third, nint fourth, double* input, TVector* sums)
    {
        nint area = height * width, down = height, across = width;
        double* a = values + (first * area), b = values + (second * area), c = values + (third * area), d = values + (fourth * area);
        double* w = input + (columns[first] * across), x = input + (columns[second] * across);
        double* y = input + (columns[third] * across), z = input + (columns[fourth] * across);
        for (nint j = 0, top = 0; j < across; j++, top += down)
        {
            TVector p = TSimd.Broadcast(w[j]), q = TSimd.Broadcast(x[j]), r = TSimd.Broadcast(y[j]), s = TSimd.Broadcast(z[j]);
            var sum = sums;
            for (nint at = top, end = top + down; at < end; at += TSimd.Lanes, sum += Streams)
            {
                Add(a + at, p, sum);
                Add(b + at, q, sum + 1);
                Add(c + at, r, sum + 2);
                Add(d + at, s, sum + 3);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(double* entries, TVector factor, TVector* sum)
    {
        Simd.Prefetch<double, byte>(entries, PrefetchBytes);
        *sum = TSimd.Fma(TSimd.Load(entries), factor, *sum);
    }

    /// <summary>Writes a row's sums, and sets them to zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Flush(TVector* sum, double* output)
    {
        for (int top = 0; top < height; top += TSimd.Lanes, sum += Streams)
        {
            for (int lane = 0; lane < Math.Min(TSimd.Lanes, height - top); lane++)
                output[top + lane] = ((double*)sum)[lane];
            *sum = default;
        }
    }
}
