using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The multifrontal LU factorisation of a real or complex system along a <see cref="Dissection"/>, and its solves.</summary>
/// <remarks>The caller supplies the entries, stores the factors, and chooses which fronts share a task.</remarks>
/// <param name="size">The unknowns on an item.</param>
/// <param name="isConstant">As for a <see cref="FrontalMatrix{T}"/>.</param>
internal sealed unsafe class Multifrontal<T>(int size, bool[]? isConstant)
    where T : unmanaged, INumberBase<T>
{
    /// <summary>Factorises a group's fronts in order. Returns the matrix of its top front, which the caller disposes.</summary>
    /// <param name="assemble">Adds to a front's matrix all that does not come from the group's other fronts.</param>
    /// <param name="store">Saves a front's factors, by <see cref="CopyFactors"/>.</param>
    public FrontalMatrix<T> Factorise(
        TaskContext task, FrontGroup group, Action<FrontalMatrix<T>, Front> assemble, Action<FrontalMatrix<T>, Front> store)
    {
        var work = task.Temporary<T>(FrontalMatrix<T>.WorkLength);
        return Subtree(group.Top);

        FrontalMatrix<T> Subtree(Front front)
        {
            var matrix = new FrontalMatrix<T>(front.Items * size, isConstant);
            try
            {
                foreach (var half in group.Fronts.Count > 1 ? front.Halves : [])
                {
                    using var part = Subtree(half);
                    AddComplement(matrix, front, half, part.Column(half.Pivots * size) + (half.Pivots * size), part.Stride);
                }

                assemble(matrix, front);
                Eliminate(task, matrix, front, work);
                store(matrix, front);
                return matrix;
            }
            catch
            {
                matrix.Dispose();
                throw;
            }
        }
    }

    /// <summary>Eliminates a front's pivots from its assembled matrix.</summary>
    /// <param name="work">Of <see cref="FrontalMatrix{T}.WorkLength"/>.</param>
    public void Eliminate(TaskContext task, FrontalMatrix<T> matrix, Front front, T* work)
    {
        for (int first = 0, pivots = front.Pivots * size; first < pivots; first += FrontalMatrix<T>.PanelWidth)
        {
            task.ThrowIfStopping();
            matrix.Eliminate(first, Math.Min(pivots, first + FrontalMatrix<T>.PanelWidth), work);
        }
    }

    /// <summary>Adds the Schur complement of a half to its front's matrix, with the column for the constant function.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddComplement(FrontalMatrix<T> matrix, Front front, Front half, T* complement, nint stride)
    {
        int[] targets = new int[(half.Boundary.Length * size) + 1];
        for (int at = 0; at < targets.Length - 1; at++)
            targets[at] = at % size == 0 ? front.IndexOf(half.Boundary[at / size]) * size : targets[at - 1] + 1;
        targets[^1] = matrix.Size;
        foreach (int column in targets)
        {
            T* target = matrix.Column(column);
            for (int row = 0; row < targets.Length - 1; row++)
                target[targets[row]] += complement[row];
            complement += stride;
        }
    }

    /// <summary>Writes the columns of L, each from below the diagonal, and then the rows of U, each from the inverted pivot on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyFactors(FrontalMatrix<T> matrix, Front front, T* target)
    {
        for (int k = 0; k < front.Pivots * size; k++)
        {
            for (int row = k + 1; row < matrix.Size; row++)
                *target++ = matrix.Column(k)[row];
        }

        for (int k = 0; k < front.Pivots * size; k++)
        {
            for (int column = k; column < matrix.Size; column++)
                *target++ = matrix.Column(column)[k];
        }
    }

    /// <summary>Applies a front's part of L⁻¹ to its group's vector, after the fronts below it.</summary>
    /// <param name="work">As long as the vector.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveLower(FrontGroup group, Front front, T* factors, T* vector, T* work)
    {
        int pivots = front.Pivots * size, rows = front.Items * size;
        var own = new Span<T>(vector + ((front.First - group.First) * size), pivots);
        own.CopyTo(new Span<T>(work, pivots));
        new Span<T>(work + pivots, rows - pivots).Clear();
        for (int k = 0; k < pivots; k++)
        {
            own[k] = work[k];
            DenseVectors.AddScaled(work + k + 1, -own[k], factors, rows - k - 1);
            factors += rows - k - 1;
        }

        AddToBoundary(group, front, work + pivots, vector);
    }

    /// <summary>Applies a front's part of U⁻¹ to its group's vector, after the fronts above it.</summary>
    /// <param name="work">As long as the vector.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveUpper(FrontGroup group, Front front, T* factors, T* vector, T* work)
    {
        int pivots = front.Pivots * size, rows = front.Items * size;
        T* own = vector + ((front.First - group.First) * size), row = factors + front.FactorLength(size);
        ReadBoundary(group, front, vector, work + pivots);
        for (int k = pivots - 1; k >= 0; k--)
        {
            row -= rows - k;
            work[k] = own[k] = *row * (own[k] - DenseVectors.Dot(row + 1, work + k + 1, rows - k - 1));
        }
    }

    /// <summary>Adds values on a front's boundary to a group's vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddToBoundary(FrontGroup group, Front front, T* values, T* vector)
    {
        foreach (int place in front.Boundary)
        {
            for (T* target = vector + (group.IndexOf(place) * size), end = target + size; target < end; target++)
                *target += *values++;
        }
    }

    /// <summary>Copies the values on a front's boundary out of a group's vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadBoundary(FrontGroup group, Front front, T* vector, T* values)
    {
        foreach (int place in front.Boundary)
        {
            for (T* source = vector + (group.IndexOf(place) * size), end = source + size; source < end; source++)
                *values++ = *source;
        }
    }
}
