using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Tasks;

/// <summary>Rows of dense blocks. A row's blocks lie side by side, each stored by columns, so a product streams through memory.</summary>
/// <remarks>
/// The SIMD lanes run down a column. Lanes past its end hold the next column's entries, and their sums are thrown away. So nothing is
/// padded.
/// </remarks>
/// <param name="starts">The first block of each row.</param>
/// <param name="columns">The item of the input that each block multiplies.</param>
/// <param name="blockStep">The distance between blocks: 0 if all are the same.</param>
internal readonly unsafe struct Panels(double* values, int* starts, int* columns, int height, int width, int blockStep)
{
    private const int MostVectors = 4, PrefetchDistance = 96, LineLength = 8;

    private interface ICount
    {
        static abstract int Value { get; }
    }

    /// <summary>Writes the products of some rows side by side, and up to one vector of waste behind them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(int first, int count, double* input, double* output)
    {
        int band = MostVectors * Vector<double>.Count;
        if (height <= band && height > Vector<double>.Count && blockStep > 0 && count > 1)
        {
            MultiplyHalves(first, count, input, output);
            return;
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

    /// <summary>Two streams draw more from memory than one, so the two halves of the rows go side by side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyHalves(int first, int count, double* input, double* output)
    {
        int half = count / 2, vectors = (height + Vector<double>.Count - 1) / Vector<double>.Count;
        Vector<double> kept = default;
        for (int row = 0; row < half; row++)
        {
            double* upper = output + (row * height), lower = upper + (half * height);
            if (vectors == 2)
                MultiplyPair<Two>(first + row, first + half + row, input, upper, lower);
            else if (vectors == 3)
                MultiplyPair<Three>(first + row, first + half + row, input, upper, lower);
            else
                MultiplyPair<Four>(first + row, first + half + row, input, upper, lower);
            kept = row == 0 ? Vector.Load(lower) : kept;
        }

        // The first half's waste has fallen on the start of the second.
        kept.Store(output + (half * height));
        MultiplyBand(first + (2 * half), count % 2, 0, height, input, output + (2 * half * height));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void MultiplyPair<TVectors>(int one, int other, double* input, double* upper, double* lower)
        where TVectors : struct, ICount
    {
        int length = starts[one + 1] - starts[one];
        if (length != starts[other + 1] - starts[other])
        {
            MultiplyBand(one, 1, 0, height, input, upper);
            MultiplyBand(other, 1, 0, height, input, lower);
            return;
        }

        nint down = height, across = width;
        double* left = values + ((nint)starts[one] * blockStep), right = values + ((nint)starts[other] * blockStep);
        Sums<TVectors> above = default, below = default;
        for (int entry = 0; entry < length; entry++)
        {
            double* x = input + (columns[starts[one] + entry] * across), y = input + (columns[starts[other] + entry] * across);
            for (nint j = 0; j < across; j++, left += down, right += down)
            {
                Prefetch(left);
                Prefetch(right);
                above.Add(left, x + j);
                below.Add(right, y + j);
            }
        }

        above.Store(upper);
        below.Store(lower);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MultiplyBand(int first, int count, int top, int rows, double* input, double* output)
    {
        switch ((rows + Vector<double>.Count - 1) / Vector<double>.Count, width)
        {
            case (1, 1): Multiply<One, One>(first, count, top, input, output); break;
            case (1, 2): Multiply<One, Two>(first, count, top, input, output); break;
            case (1, 3): Multiply<One, Three>(first, count, top, input, output); break;
            case (1, 4): Multiply<One, Four>(first, count, top, input, output); break;
            case (1, _): Multiply<One, Any>(first, count, top, input, output); break;
            case (2, _): Multiply<Two, Any>(first, count, top, input, output); break;
            case (3, _): Multiply<Three, Any>(first, count, top, input, output); break;
            default: Multiply<Four, Any>(first, count, top, input, output); break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Multiply<TVectors, TWidth>(int first, int count, int top, double* input, double* output)
        where TVectors : struct, ICount
        where TWidth : struct, ICount
    {
        nint lanes = Vector<double>.Count, down = height, across = TWidth.Value > 0 ? TWidth.Value : width, step = blockStep;
        int* column = columns + starts[first], items = columns, end = starts + first + 1;
        double* block = values + (starts[first] * step) + top;
        for (; count > 0; count--, output += down)
        {
            Vector<double> a = default, b = default, c = default, d = default;
            for (int* last = items + *end++; column < last; column++, block += step)
            {
                double* x = input + (*column * across);
                if (TWidth.Value > 0)
                {
                    Prefetch(block);
                    a = Add(block, x, a);
                    if (TWidth.Value > 1)
                        b = Add(block + down, x + 1, b);
                    if (TWidth.Value > 2)
                        a = Add(block + (2 * down), x + 2, a);
                    if (TWidth.Value > 3)
                    {
                        Prefetch(block + LineLength);
                        b = Add(block + (3 * down), x + 3, b);
                    }

                    continue;
                }

                for (double* entries = block, stop = x + across; x < stop; x++, entries += down)
                {
                    Prefetch(entries);
                    a = Add(entries, x, a);
                    if (TVectors.Value > 1)
                        b = Add(entries + lanes, x, b);
                    if (TVectors.Value > 2)
                    {
                        Prefetch(entries + LineLength);
                        c = Add(entries + (2 * lanes), x, c);
                    }

                    if (TVectors.Value > 3)
                        d = Add(entries + (3 * lanes), x, d);
                }
            }

            (TWidth.Value > 1 ? a + b : a).Store(output);
            if (TVectors.Value > 1)
                b.Store(output + lanes);
            if (TVectors.Value > 2)
                c.Store(output + (2 * lanes));
            if (TVectors.Value > 3)
                d.Store(output + (3 * lanes));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Add(double* entries, double* factor, Vector<double> sum) =>
        Vector.MultiplyAddEstimate(Vector.Load(entries), Vector.Create(*factor), sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(double* entries)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(entries + PrefetchDistance);
    }

    /// <summary>A column of sums, in up to four vectors.</summary>
    private struct Sums<TVectors>
        where TVectors : struct, ICount
    {
        private Vector<double> a, b, c, d;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double* entries, double* factor)
        {
            a = Panels.Add(entries, factor, a);
            if (TVectors.Value > 1)
                b = Panels.Add(entries + Vector<double>.Count, factor, b);
            if (TVectors.Value > 2)
                c = Panels.Add(entries + (2 * Vector<double>.Count), factor, c);
            if (TVectors.Value > 3)
                d = Panels.Add(entries + (3 * Vector<double>.Count), factor, d);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(double* output)
        {
            a.Store(output);
            if (TVectors.Value > 1)
                b.Store(output + Vector<double>.Count);
            if (TVectors.Value > 2)
                c.Store(output + (2 * Vector<double>.Count));
            if (TVectors.Value > 3)
                d.Store(output + (3 * Vector<double>.Count));
        }
    }

    private struct Any : ICount
    {
        public static int Value => 0;
    }

    private struct One : ICount
    {
        public static int Value => 1;
    }

    private struct Two : ICount
    {
        public static int Value => 2;
    }

    private struct Three : ICount
    {
        public static int Value => 3;
    }

    private struct Four : ICount
    {
        public static int Value => 4;
    }
}
