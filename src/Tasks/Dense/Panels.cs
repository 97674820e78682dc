using static TaskSolver.Tasks.Numbers.Numeral;

namespace TaskSolver.Tasks.Dense;

/// <summary>Rows of dense blocks. A row's blocks lie side by side, each stored by columns, so a product streams through memory.</summary>
/// <remarks>
/// A vector holds consecutive entries of a column. Columns are not padded: lanes past the end load the next column's entries, and
/// their sums are ignored.
/// </remarks>
/// <param name="starts">The first block of each row.</param>
/// <param name="columns">The item of the input that each block multiplies.</param>
/// <param name="blockStep">The distance between blocks: 0 if all are the same.</param>
internal readonly unsafe struct Panels(double* values, int* starts, int* columns, int height, int width, int blockStep)
{
    /// <summary>Writes the products of some rows one after another. Up to one vector past them is overwritten.</summary>
    /// <remarks>Columns are short, so no vector is wider than 256 bits.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Multiply(int first, int count, double* input, double* output)
    {
        if (Vector256.IsHardwareAccelerated)
            With<Vector256<double>, Simd256<double>>().Multiply(first, count, input, output);
        else
            With<Vector128<double>, Simd128<double>>().Multiply(first, count, input, output);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Panels<TVector, TSimd> With<TVector, TSimd>()
        where TVector : unmanaged
        where TSimd : struct, ISimd<double, TVector> => new(values, starts, columns, height, width, blockStep);
}

/// <inheritdoc cref="Panels"/>
internal readonly unsafe struct Panels<TVector, TSimd>(double* values, int* starts, int* columns, int height, int width, int blockStep)
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    private const int MostVectors = 4, PrefetchDistance = 192, LineLength = 8, Streams = 4, LeastStreamRows = 3;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(int first, int count, double* input, double* output)
    {
        if (height >= TallPanels<TVector, TSimd>.LeastHeight && blockStep > 0 && count > 1)
        {
            new TallPanels<TVector, TSimd>(values, starts, columns, height, width).Multiply(first, count, input, output);
            return;
        }

        int band = MostVectors * TSimd.Lanes;
        if (2 * height > TSimd.Lanes && blockStep > 0 && count >= Streams * LeastStreamRows)
        {
            int done = count - (count % Streams);
            MultiplyQuarters(first, done / Streams, input, output);
            first += done;
            count -= done;
            output += done * height;
        }

        if (height <= band)
        {
            MultiplyBand(first, count, 0, height, input, output);
            return;
        }

        for (int row = 0; row < count; row++)
        {
            for (int top = 0; top < height; top += band)
                MultiplyBand(first + row, 1, top, Math.Min(band, height - top), input, output + (row * height) + top);
        }
    }

    /// <summary>Takes a row from each quarter at a time, since a core reads four streams from memory far faster than one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyQuarters(int first, int quarter, double* input, double* output)
    {
        int lanes = TSimd.Lanes, apart = quarter * height;
        TVector second = default, third = default, fourth = default;
        for (int row = 0; row < quarter; row++)
        {
            // A quarter's last row overwrites the start of the next quarter, so save that and restore it below.
            if (row == quarter - 1)
            {
                second = TSimd.Load(output + apart);
                third = TSimd.Load(output + (2 * apart));
                fourth = TSimd.Load(output + (3 * apart));
            }

            for (int top = 0; top < height; top += 3 * lanes)
            {
                double* products = output + (row * height) + top;
                if (height - top <= lanes)
                    MultiplyFour<One>(first + row, quarter, top, input, products);
                else if (height - top <= 2 * lanes)
                    MultiplyFour<Two>(first + row, quarter, top, input, products);
                else
                    MultiplyFour<Three>(first + row, quarter, top, input, products);
            }
        }

        TSimd.Store(output + apart, second);
        TSimd.Store(output + (2 * apart), third);
        TSimd.Store(output + (3 * apart), fourth);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void MultiplyFour<TVectors>(int row, int quarter, int top, double* input, double* output)
        where TVectors : struct, INumeral
    {
        int* s = starts + row, t = s + quarter, u = t + quarter, v = u + quarter;
        int shared = Math.Min(Math.Min(s[1] - *s, t[1] - *t), Math.Min(u[1] - *u, v[1] - *v));

        // Distances in bytes, which the compiler folds into the addresses.
        nint down = height * sizeof(double), across = width * sizeof(double), step = (nint)blockStep * sizeof(double), at = 0;
        byte* origin = (byte*)(values + top), items = (byte*)input;
        byte* p = origin + (*s * step), q = origin + (*t * step), r = origin + (*u * step), o = origin + (*v * step);
        Sums<TVectors> a = default, b = default, c = default, d = default;
        for (int entry = 0; entry < shared; entry++)
        {
            byte* w = items + (columns[*s + entry] * across), x = items + (columns[*t + entry] * across);
            byte* y = items + (columns[*u + entry] * across), z = items + (columns[*v + entry] * across);
            for (nint j = 0; j < across; j += sizeof(double), at += down)
            {
                a.Add(p + at, w + j);
                b.Add(q + at, x + j);
                c.Add(r + at, y + j);
                d.Add(o + at, z + j);
            }
        }

        FinishRow(ref a, *s + shared, s[1], (double*)(p + at), input, output);
        FinishRow(ref b, *t + shared, t[1], (double*)(q + at), input, output + (quarter * height));
        FinishRow(ref c, *u + shared, u[1], (double*)(r + at), input, output + (2 * quarter * height));
        FinishRow(ref d, *v + shared, v[1], (double*)(o + at), input, output + (3 * quarter * height));
    }

    /// <summary>Adds the blocks by which a row is longer than the others, and writes it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FinishRow<TVectors>(ref Sums<TVectors> sums, int entry, int end, double* entries, double* input, double* output)
        where TVectors : struct, INumeral
    {
        for (; entry < end; entry++)
        {
            for (double* x = input + (columns[entry] * (nint)width), stop = x + width; x < stop; x++, entries += height)
                sums.Add(entries, x);
        }

        sums.Store(output);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MultiplyBand(int first, int count, int top, int rows, double* input, double* output)
    {
        switch ((rows + TSimd.Lanes - 1) / TSimd.Lanes, width)
        {
            case (1, 1): Multiply<One, One>(first, count, top, input, output); break;
            case (1, 2): Multiply<One, Two>(first, count, top, input, output); break;
            case (1, 3): Multiply<One, Three>(first, count, top, input, output); break;
            case (1, 4): Multiply<One, Four>(first, count, top, input, output); break;
            case (1, _): Multiply<One, Zero>(first, count, top, input, output); break;
            case (2, _): Multiply<Two, Zero>(first, count, top, input, output); break;
            case (3, _): Multiply<Three, Zero>(first, count, top, input, output); break;
            default: Multiply<Four, Zero>(first, count, top, input, output); break;
        }
    }

    /// <typeparam name="TWidth">The width of a block, to unroll for. Zero serves any width.</typeparam>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Multiply<TVectors, TWidth>(int first, int count, int top, double* input, double* output)
        where TVectors : struct, INumeral
        where TWidth : struct, INumeral
    {
        nint lanes = TSimd.Lanes, down = height, across = TWidth.Value > 0 ? TWidth.Value : width, step = blockStep;
        int* column = columns + starts[first], items = columns, end = starts + first + 1;
        double* block = values + (starts[first] * step) + top;
        for (; count > 0; count--, output += down)
        {
            TVector a = default, b = default, c = default, d = default;
            for (int* last = items + *end++; column < last; column++, block += step)
            {
                double* x = input + (*column * across);
                if (TWidth.Value > 0)
                {
                    Simd.Prefetch<double, double>(block, PrefetchDistance);
                    a = Add(block, x, a);
                    if (TWidth.Value > 1)
                        b = Add(block + down, x + 1, b);
                    if (TWidth.Value > 2)
                        a = Add(block + (2 * down), x + 2, a);
                    if (TWidth.Value > 3)
                    {
                        Simd.Prefetch<double, double>(block, PrefetchDistance + LineLength);
                        b = Add(block + (3 * down), x + 3, b);
                    }

                    continue;
                }

                for (double* entries = block, stop = x + across; x < stop; x++, entries += down)
                {
                    Simd.Prefetch<double, double>(entries, PrefetchDistance);
                    a = Add(entries, x, a);
                    if (TVectors.Value > 1)
                        b = Add(entries + lanes, x, b);
                    if (TVectors.Value > 2)
                    {
                        Simd.Prefetch<double, double>(entries, PrefetchDistance + LineLength);
                        c = Add(entries + (2 * lanes), x, c);
                    }

                    if (TVectors.Value > 3)
                        d = Add(entries + (3 * lanes), x, d);
                }
            }

            TSimd.Store(output, TWidth.Value > 1 ? TSimd.Add(a, b) : a);
            if (TVectors.Value > 1)
                TSimd.Store(output + lanes, b);
            if (TVectors.Value > 2)
                TSimd.Store(output + (2 * lanes), c);
            if (TVectors.Value > 3)
                TSimd.Store(output + (3 * lanes), d);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Add(double* entries, double* factor, TVector sum) =>
        TSimd.Fma(TSimd.Load(entries), TSimd.Broadcast(*factor), sum);

    /// <summary>A column of sums, in up to three vectors.</summary>
    private struct Sums<TVectors>
        where TVectors : struct, INumeral
    {
        private TVector a, b, c;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(void* column, void* input)
        {
            double* entries = (double*)column;
            var factor = TSimd.Broadcast(*(double*)input);
            a = TSimd.Fma(TSimd.Load(entries), factor, a);
            if (TVectors.Value > 1)
                b = TSimd.Fma(TSimd.Load(entries + TSimd.Lanes), factor, b);
            if (TVectors.Value > 2)
                c = TSimd.Fma(TSimd.Load(entries + (2 * TSimd.Lanes)), factor, c);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(double* output)
        {
            TSimd.Store(output, a);
            if (TVectors.Value > 1)
                TSimd.Store(output + TSimd.Lanes, b);
            if (TVectors.Value > 2)
                TSimd.Store(output + (2 * TSimd.Lanes), c);
        }
    }
}
