using static TaskSolver.Tasks.Dense.DenseVectors;

namespace TaskSolver.Tasks.Dense;

/// <summary>Set-up algebra on single dense matrices, stored by columns.</summary>
internal static unsafe class SmallMatrices
{
    /// <summary>Target += factor·left·right.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddProduct(double* target, double factor, double* left, double* right, int rows, int depth, int columns)
    {
        for (int j = 0; j < columns; j++, target += rows)
        {
            for (int k = 0; k < depth; k++)
                AddScaled(target, factor * *right++, left + (k * rows), rows);
        }
    }

    /// <summary>Inverts in place, by Gauss-Jordan elimination without pivoting. A row and column of zeros stay zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Invert(double* matrix, int size)
    {
        for (int k = 0; k < size; k++)
        {
            double* pivots = matrix + ((nint)k * size);
            double inverse = pivots[k] == 0 ? 0 : 1 / pivots[k];
            pivots[k] = 1;
            for (int i = 0; i < size; i++)
                pivots[i] *= inverse;
            for (double* column = matrix; column < matrix + ((nint)size * size); column += size)
            {
                double factor = column[k];
                if (column == pivots || factor == 0)
                    continue;
                column[k] = 0;
                AddScaled(column, -factor, pivots, size);
            }
        }
    }

    /// <summary>
    /// For the symmetric matrix LLᵀ, of which the lower triangle is read and overwritten: writes the last rows of L⁻¹, by columns.
    /// A row and column of zeros stay zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void LastRowsOfInverseFactor(double* matrix, int size, double* rows, int count)
    {
        for (int k = 0; k < size; k++)
        {
            double* column = matrix + ((nint)k * size);
            for (double* earlier = matrix; earlier < column; earlier += size)
                AddScaled(column + k, -earlier[k], earlier + k, size - k);
            double inverse = column[k] > 0 ? 1 / Math.Sqrt(column[k]) : 0;
            for (int i = k + 1; i < size; i++)
                column[i] *= inverse;
            column[k] = inverse;
        }

        for (int k = size - 1; k >= 0; k--)
        {
            double* target = rows + (k * count), column = matrix + ((nint)k * size);
            for (int i = 0; i < count; i++)
                target[i] = size - count + i == k ? column[k] : 0;
            for (int later = k + 1; later < size; later++)
                AddScaled(target, -column[later] * column[k], rows + (later * count), count);
        }
    }
}
