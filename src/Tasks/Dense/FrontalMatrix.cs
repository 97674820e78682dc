using System.Runtime.InteropServices;
using static TaskSolver.Tasks.Dense.DenseVectors;

namespace TaskSolver.Tasks.Dense;

/// <summary>A dense real or complex matrix, stored by columns, whose first unknowns are eliminated by LU without pivoting.</summary>
/// <remarks>
/// One more column can hold the matrix's product with the constant function. Each pivot is then formed from that and from the rest of
/// its row, as Grassmann, Taksar and Heyman do for Markov chains. The usual subtraction would leave only rounding errors in the last
/// pivot of a region that is all but cut off. Without that column, tiny pivots are raised, and a Krylov method must correct the result.
/// </remarks>
/// <param name="isConstant">For each unknown of an item, whether the constant function is 1 there. Null if it is not used.</param>
internal sealed unsafe class FrontalMatrix<T>(int size, bool[]? isConstant) : IDisposable
    where T : unmanaged, INumberBase<T>
{
    /// <summary>The most pivots of one <see cref="Eliminate"/>.</summary>
    public const int PanelWidth = 32;

    /// <summary>A product works on so many vectors of rows and so many columns at once, and keeps so many such strips in cache.</summary>
    private const int StripVectors = 3, StripColumns = 4, Strips = 8;

    /// <summary>A tiny pivot is raised to this share of the largest entry in its column.</summary>
    private const double LeastPivot = 1e-10;

    private readonly T* values = (T*)NativeMemory.AllocZeroed((nuint)(size + StripRows) * (nuint)(size + StripColumns), (nuint)sizeof(T));

    /// <summary>The work space of <see cref="Eliminate"/>.</summary>
    public static int WorkLength => Strips * StripRows * PanelWidth * Parts;

    public int Size => size;

    /// <summary>Rows and columns of zeros beyond the end spare the product its special cases.</summary>
    public nint Stride { get; } = size + StripRows;

    /// <summary>The doubles in one number.</summary>
    private static int Parts => sizeof(T) / sizeof(double);

    private static int StripRows => StripVectors * (Vector256.IsHardwareAccelerated ? 4 : 2) / Parts;

    /// <summary>The column <see cref="Size"/> is the product with the constant function.</summary>
    public T* Column(int column) => values + (column * Stride);

    /// <summary>Leaves the factors, with inverted pivots, in these rows and columns, and the Schur complement in the later ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Eliminate(int first, int end, T* work)
    {
        FactoriseDiagonal(first, end, work);
        for (int k = first; k < end; k++)
        {
            T* lower = Column(k) + end;
            for (int j = first; j < k; j++)
                AddScaled(lower, -Column(k)[j], Column(j) + end, size - end);
            var inverse = Column(k)[k];
            for (int i = 0; i < size - end; i++)
                lower[i] *= inverse;
        }

        for (int j = end; j <= size; j++)
        {
            for (int k = first; k < end; k++)
                AddScaled(Column(j) + k + 1, -Column(j)[k], Column(k) + k + 1, end - k - 1);
        }

        for (int top = end; top < size; top += Strips * StripRows)
            SubtractProduct(first, end, top, Math.Min(size - top, Strips * StripRows), work);
    }

    public void Dispose() => NativeMemory.Free(values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static T InverseOfRaised(T* pivot, int count)
    {
        double least = 0;
        foreach (double part in new ReadOnlySpan<double>(pivot, count * Parts))
            least = double.MaxNative(least, LeastPivot * Math.Abs(part));
        return least == 0 ? T.Zero : T.One / T.MaxMagnitude(*pivot, T.CreateTruncating(least));
    }

    private bool IsConstant(int unknown) => isConstant is not null && isConstant[unknown % isConstant.Length];

    /// <param name="sums">Work space for the block's own product with the constant function.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FactoriseDiagonal(int first, int end, T* sums)
    {
        int count = end - first;
        new Span<T>(Column(size) + first, count).CopyTo(new Span<T>(sums, count));
        for (int j = end; j < size; j++)
        {
            if (IsConstant(j))
                AddScaled(sums, -T.One, Column(j) + first, count);
        }

        for (int k = first; k < end; k++, sums++)
        {
            T* column = Column(k);
            if (IsConstant(k))
            {
                column[k] = *sums;
                for (int j = k + 1; j < end; j++)
                    column[k] -= IsConstant(j) ? Column(j)[k] : T.Zero;
            }

            column[k] = isConstant is null ? InverseOfRaised(column + k, size - k) : T.One / column[k];
            for (int i = k + 1; i < end; i++)
                column[i] *= column[k];
            for (int j = k + 1; j < end; j++)
                AddScaled(Column(j) + k + 1, -Column(j)[k], column + k + 1, end - k - 1);
            AddScaled(sums + 1, -*sums, column + k + 1, end - k - 1);
        }
    }

    /// <summary>Brings some rows of the Schur complement up to date.</summary>
    /// <remarks>A complex column l is packed as l and i·l. Then l·(a + ib) = l·a + (i·l)·b is a product with real numbers.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubtractProduct(int first, int end, int top, int rows, T* packed)
    {
        int depth = (end - first) * Parts;
        T* next = packed;
        for (int row = 0; row < rows; row += StripRows)
        {
            for (int k = first; k < end; k++, next += StripRows * Parts)
            {
                new Span<T>(Column(k) + top + row, StripRows).CopyTo(new Span<T>(next, StripRows));
                var numbers = (Complex*)next;
                for (int i = 0; typeof(T) == typeof(Complex) && i < StripRows; i++)
                    numbers[StripRows + i] = new Complex(-numbers[i].Imaginary, numbers[i].Real);
            }
        }

        for (int j = end; j <= size; j += StripColumns)
        {
            for (int row = 0; row < rows; row += StripRows)
            {
                double* target = (double*)(Column(j) + top + row), strip = (double*)(packed + (row * depth));
                if (Vector256.IsHardwareAccelerated)
                    Strip<Vector256<double>, Simd256<double>>.Subtract(target, strip, (double*)(Column(j) + first), Stride * Parts, depth);
                else
                    Strip<Vector128<double>, Simd128<double>>.Subtract(target, strip, (double*)(Column(j) + first), Stride * Parts, depth);
            }
        }
    }
}
