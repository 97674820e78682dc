namespace TaskSolver.Tasks.Trees;

/// <summary>The matrix of a single cell, on its 2^d corners.</summary>
/// <remarks>The first two axes are unrolled.</remarks>
internal static unsafe class FamilyAlgebra<T, TDimension>
    where T : unmanaged, IComplexPack<T>
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>The offset of a plane of cell corners among the places.</summary>
    [MethodImpl(Inline)]
    public static int PlaneStep(int plane) => TDimension.Value == 2 ? 0 : ((plane & 1) << 4) + ((plane & 2) << 5);

    /// <summary>Subtracts (stiffness·K + mass·M)·values from the residual, at the four corners of a square.</summary>
    /// <remarks>
    /// Sums and differences along each axis diagonalise both matrices: with k differences, M has 4^-d·w^k, and K has 4k/w times that.
    /// w is the <see cref="LevelFactors.Blend"/>.
    /// </remarks>
    [MethodImpl(Inline)]
    public static void SubtractSquare(T* values, T* residual, int* vertices, T even, T mixed, T odd)
    {
        nint a = vertices[0], b = vertices[1], c = vertices[4], d = vertices[5];
        T lowerSum = values[a] + values[b], lowerDifference = values[a] - values[b];
        T upperSum = values[c] + values[d], upperDifference = values[c] - values[d];
        T first = T.Product(even, lowerSum + upperSum), second = T.Product(mixed, lowerSum - upperSum);
        T third = T.Product(mixed, lowerDifference + upperDifference), fourth = T.Product(odd, lowerDifference - upperDifference);
        T sum = first + second, difference = third + fourth;
        residual[a] -= sum + difference;
        residual[b] -= sum - difference;
        sum = first - second;
        difference = third - fourth;
        residual[c] -= sum + difference;
        residual[d] -= sum - difference;
    }

    /// <summary>The eigenvalue of stiffness·K + mass·M for a mode that is a difference along so many axes.</summary>
    [MethodImpl(Inline)]
    public static T Mode(int differences, double blend, double stiffness, T mass)
    {
        double weight = Weight(differences, blend);
        return T.Fma(mass, T.Broadcast(weight), T.Of(4 * differences * Weight(differences - 1, blend) * stiffness, 0));
    }

    /// <summary>The factor of that mode in M.</summary>
    [MethodImpl(Inline)]
    public static double Weight(int differences, double blend) =>
        differences switch { <= 0 => 1, 1 => blend, 2 => blend * blend, 3 => blend * blend * blend, _ => blend * blend * (blend * blend) }
        / (1 << (2 * TDimension.Value));

    /// <summary><see cref="SubtractSquare"/> in any dimension, from the values at the corners, which it overwrites.</summary>
    /// <param name="modes">For each number of differences or, in a stretched cell, for each set of axes that have one.</param>
    [MethodImpl(Hot)]
    public static void SubtractCell(T* corners, T* residual, int* vertices, T* modes, bool isStretched = false)
    {
        int planes = 1 << (TDimension.Value - 2), alongY = isStretched ? 2 : 1;
        MixPlanes(corners);
        for (int plane = 0; plane < planes; plane++)
        {
            T* x = corners + (4 * plane), factors = modes + (isStretched ? 4 * plane : BitOperations.PopCount((uint)plane));
            T lowerSum = x[0] + x[1], lowerDifference = x[0] - x[1], upperSum = x[2] + x[3], upperDifference = x[2] - x[3];
            T first = T.Product(factors[0], lowerSum + upperSum), second = T.Product(factors[alongY], lowerSum - upperSum);
            T third = T.Product(factors[1], lowerDifference + upperDifference);
            T fourth = T.Product(factors[alongY + 1], lowerDifference - upperDifference);
            T sum = first + second, difference = third + fourth;
            x[0] = sum + difference;
            x[1] = sum - difference;
            sum = first - second;
            difference = third - fourth;
            x[2] = sum + difference;
            x[3] = sum - difference;
        }

        MixPlanes(corners);
        for (int plane = 0; plane < planes; plane++)
            AddPlane(residual, vertices + PlaneStep(plane), corners + (4 * plane));

        [MethodImpl(Inline)]
        static void AddPlane(T* residual, int* at, T* x)
        {
            residual[at[0]] -= x[0];
            residual[at[1]] -= x[1];
            residual[at[4]] -= x[2];
            residual[at[5]] -= x[3];
        }
    }

    /// <summary>Sums and differences along the axes beyond the second.</summary>
    [MethodImpl(Inline)]
    private static void MixPlanes(T* corners)
    {
        for (int first = 0; TDimension.Value > 2 && first < 4; first++)
        {
            T* x = corners + first;
            T sum = x[0] + x[4], difference = x[0] - x[4];
            if (TDimension.Value == 3)
            {
                x[0] = sum;
                x[4] = difference;
                continue;
            }

            T otherSum = x[8] + x[12], otherDifference = x[8] - x[12];
            x[0] = sum + otherSum;
            x[4] = difference + otherDifference;
            x[8] = sum - otherSum;
            x[12] = difference - otherDifference;
        }
    }
}
