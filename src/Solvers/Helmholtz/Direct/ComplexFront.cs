using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The dense matrix of one box of cells in a multifrontal LU factorisation. It eliminates the unknowns inside the box.</summary>
/// <remarks>
/// CSparse's complex LU has no dense kernel, and is several times slower in three dimensions. There is no pivoting: the Krylov method
/// makes up for the digits that a small pivot costs.
/// </remarks>
internal sealed unsafe class ComplexFront
{
    /// <summary>A pivot is raised to this share of the largest entry in its row.</summary>
    private const double LeastPivot = 1e-10;

    private readonly int[] unknowns;
    private readonly int inner;

    /// <summary>The inner unknowns' rows, with inverted pivots; and the inner columns of the other rows.</summary>
    private readonly Complex[] upper, lower;

    /// <summary>The rest of the matrix, until a larger box takes it over.</summary>
    private Complex[] remainder;

    /// <param name="unknowns">Their numbers in the system, with the inner ones first.</param>
    public ComplexFront(int[] unknowns, int inner)
    {
        (this.unknowns, this.inner) = (unknowns, inner);
        (upper, lower, remainder) = (new Complex[inner * unknowns.Length], new Complex[Outer * inner], new Complex[Outer * Outer]);
    }

    /// <summary>The unknowns that other boxes have too.</summary>
    public ReadOnlySpan<int> Border => unknowns.AsSpan(inner);

    private int Outer => unknowns.Length - inner;

    /// <summary>An entry, by the positions among this front's unknowns.</summary>
    public ref Complex this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref row < inner ? ref upper[(row * unknowns.Length) + column]
            : ref column < inner ? ref lower[((row - inner) * inner) + column] : ref remainder[((row - inner) * Outer) + column - inner];
    }

    /// <summary>Adds what the elimination in a smaller box has left, and frees that.</summary>
    /// <param name="positions">For each unknown of the system, its position in this front.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Absorb(ComplexFront child, int[] positions)
    {
        int next = 0;
        foreach (int row in child.Border)
        {
            foreach (int column in child.Border)
                this[positions[row], positions[column]] += child.remainder[next++];
        }

        child.remainder = [];
    }

    /// <summary>Row by row, so that the row at hand stays in the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Eliminate(TaskContext task)
    {
        int length = unknowns.Length;
        fixed (Complex* pivots = upper, below = lower, rest = remainder)
        {
            for (int row = 0; row < length; row++)
            {
                task.ThrowIfStopping();
                Complex* left = row < inner ? pivots + (row * length) : below + ((row - inner) * inner);
                Complex* right = row < inner ? left + inner : rest + ((row - inner) * Outer);
                for (int pivot = 0; pivot < Math.Min(row, inner); pivot++)
                {
                    Complex* above = pivots + (pivot * length);
                    if ((left[pivot] *= above[pivot]) == Complex.Zero)
                        continue;
                    Subtract(left + pivot + 1, left[pivot], above + pivot + 1, inner - pivot - 1);
                    Subtract(right, left[pivot], above + inner, Outer);
                }

                if (row < inner)
                    left[row] = InversePivot(new ReadOnlySpan<Complex>(left + row, length - row));
            }
        }
    }

    /// <summary>Applies L⁻¹, after the smaller boxes have done so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(Complex[] vector, Complex* work)
    {
        fixed (Complex* pivots = upper, below = lower)
        {
            for (int row = 0; row < inner; row++)
                work[row] = vector[unknowns[row]] -= Dot(pivots + (row * unknowns.Length), work, row);
            for (int row = 0; row < Outer; row++)
                vector[unknowns[inner + row]] -= Dot(below + (row * inner), work, inner);
        }
    }

    /// <summary>Applies U⁻¹, after the larger boxes have done so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(Complex[] vector, Complex* work)
    {
        int length = unknowns.Length;
        for (int row = inner; row < length; row++)
            work[row] = vector[unknowns[row]];
        fixed (Complex* pivots = upper)
        {
            for (int row = inner - 1; row >= 0; row--)
            {
                Complex* pivot = pivots + (row * length) + row;
                work[row] = vector[unknowns[row]] = *pivot * (vector[unknowns[row]] - Dot(pivot + 1, work + row + 1, length - row - 1));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Complex InversePivot(ReadOnlySpan<Complex> row)
    {
        double least = 0;
        foreach (double part in MemoryMarshal.Cast<Complex, double>(row))
            least = double.MaxNative(least, LeastPivot * Math.Abs(part));
        return least == 0 ? 0 : 1 / (row[0].Magnitude < least ? least : row[0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Swapped(Vector256<double> pair) => Vector256.Shuffle(pair, Vector256.Create(1, 0, 3, 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Subtract(Complex* target, Complex factor, Complex* source, nint count)
    {
        var straight = Vector256.Create(-factor.Real);
        var crossed = Vector256.Create(factor.Imaginary, -factor.Imaginary, factor.Imaginary, -factor.Imaginary);
        for (nint at = 0; at + 1 < count; at += 2)
        {
            var pair = Vector256.Load((double*)(source + at));
            var sum = Vector256.MultiplyAddEstimate(straight, pair, Vector256.Load((double*)(target + at)));
            Vector256.MultiplyAddEstimate(crossed, Swapped(pair), sum).Store((double*)(target + at));
        }

        if (count % 2 == 1)
            target[count - 1] -= factor * source[count - 1];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex Dot(Complex* left, Complex* right, nint count)
    {
        Vector256<double> straight = default, crossed = default;
        for (nint at = 0; at + 1 < count; at += 2)
        {
            Vector256<double> one = Vector256.Load((double*)(left + at)), other = Vector256.Load((double*)(right + at));
            straight = Vector256.MultiplyAddEstimate(one, other, straight);
            crossed = Vector256.MultiplyAddEstimate(one, Swapped(other), crossed);
        }

        var sum = new Complex(straight[0] - straight[1] + (straight[2] - straight[3]), Vector256.Sum(crossed));
        return count % 2 == 1 ? sum + (left[count - 1] * right[count - 1]) : sum;
    }
}
