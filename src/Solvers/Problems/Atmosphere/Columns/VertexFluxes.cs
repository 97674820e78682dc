namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The couplings of the cells round one vertex, in the consistent scheme. Each lane of a vector is a layer.</summary>
/// <remarks>
/// This is Wheeler and Yotov's multipoint flux mixed method. The fluxes through the two half sides at a cell's corner fix the velocity
/// there, and the corner's share of the cell gives them the energy FᵀRF. The sum of the corners' R is a small positive definite matrix
/// that turns the fluxes round the vertex into the differences of u across the sides. Its inverse gives symmetric couplings. Each flux
/// is shared by two cells, so the scheme is conservative, and it stays consistent where α jumps or the grid lines have a kink.
/// </remarks>
internal sealed class VertexFluxes<TVector, TSimd>
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    private const int Most = Stencil.MostAtAVertex;

    /// <summary>Half side n lies between cells n − 1 and n. This holds R and then its inverse.</summary>
    private readonly TVector[] matrix = new TVector[Most * Most];
    private int cells;
    private bool isRing;

    /// <summary>Starts a vertex. Unless its cells close a ring, the outer two half sides lie on the boundary and carry no flux.</summary>
    public void Begin(int count, bool closes)
    {
        (cells, isRing) = (count, closes);
        Array.Clear(matrix);
    }

    /// <summary>Adds a corner, with 1/α on the ways from the cell's centre to its side before, and to its side after.</summary>
    /// <remarks>
    /// The two differ if a barrier crosses one way. What they have in common fills the corner, and the rest lies in series with each
    /// side alone, so that a flux along a barrier drives none through it.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int cell, in CornerShape shape, TVector before, TVector after)
    {
        int next = cell + 1 == cells ? 0 : cell + 1;
        bool hasBefore = isRing || cell > 0, hasAfter = isRing || next > 0;
        var common = TSimd.Multiply(TSimd.Add(before, before), TSimd.Divide(after, TSimd.Add(before, after)));
        if (hasBefore)
            At(cell, cell) = TSimd.Add(At(cell, cell), Times(shape.Before, Blend(common, before, shape.SineSquared)));
        if (hasAfter)
            At(next, next) = TSimd.Add(At(next, next), Times(shape.After, Blend(common, after, shape.SineSquared)));
        if (hasBefore && hasAfter)
            At(cell, next) = At(next, cell) = Times(shape.Between, common);
    }

    /// <summary>Inverts in place, by Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve()
    {
        int first = isRing ? 0 : 1;
        for (int pivot = first; pivot < cells; pivot++)
        {
            var inverse = TSimd.Divide(TSimd.Broadcast(1), At(pivot, pivot));
            At(pivot, pivot) = TSimd.Broadcast(1);
            for (int column = first; column < cells; column++)
                At(pivot, column) = TSimd.Multiply(At(pivot, column), inverse);
            for (int row = first; row < cells; row++)
            {
                if (row == pivot)
                    continue;
                var factor = At(row, pivot);
                At(row, pivot) = default;
                for (int column = first; column < cells; column++)
                    At(row, column) = TSimd.Subtract(At(row, column), TSimd.Multiply(factor, At(pivot, column)));
            }
        }
    }

    /// <summary>What multiplies the difference of two cells' values in the outflow of either.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TVector Coupling(int one, int other)
    {
        // Both cells get the same bits, so that rounding loses no mass.
        int low = Math.Min(one, other), high = Math.Max(one, other), beyond = high + 1 == cells ? 0 : high + 1;
        return TSimd.Add(TSimd.Subtract(At(low + 1, high), At(low, high)), TSimd.Subtract(At(low, beyond), At(low + 1, beyond)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Times(double factor, TVector value) => TSimd.Multiply(TSimd.Broadcast(factor), value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Blend(TVector from, TVector to, double share) => TSimd.Add(from, Times(share, TSimd.Subtract(to, from)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref TVector At(int row, int column) => ref matrix[(row * Most) + column];
}

/// <summary>The matrix R of a corner where α is 1, for fluxes that run anticlockwise round the vertex.</summary>
internal readonly record struct CornerShape(double Before, double After, double Between, double SineSquared)
{
    /// <param name="corners">The corners of the cell.</param>
    public static CornerShape Of(ReadOnlySpan<Point> corners, int index)
    {
        int sides = corners.Length;
        Point before = corners[(index + 1) % sides] - corners[index], after = corners[(index + sides - 1) % sides] - corners[index];
        double area = before.Cross(after).Length, ofBefore = before.Dot(before), ofAfter = after.Dot(after);

        // A corner has a quarter of the parallelogram of its sides, or in a triangle a sixth. A half side carries half the flux.
        double scale = (sides == 4 ? 1 : 2.0 / 3) / area;
        return new(scale * ofAfter, scale * ofBefore, -scale * before.Dot(after), area * area / ofBefore / ofAfter);
    }
}
