using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The couplings of the cells round one vertex, in the consistent scheme. Each lane of a vector is a layer.</summary>
/// <remarks>
/// This is Wheeler and Yotov's multipoint flux mixed method. The fluxes through the two half sides at a cell's corner fix the velocity
/// there, and the corner's share of the cell gives them the energy FᵀRF. The sum of the corners' R is a small positive definite matrix
/// that turns the fluxes round the vertex into the differences of u across the sides. Its inverse gives symmetric couplings. Each flux
/// is shared by two cells, so the scheme is conservative, and it stays consistent where α jumps or the grid lines have a kink.
/// </remarks>
internal sealed class VertexFluxes
{
    private const int Most = Stencil.MostAtAVertex;

    /// <summary>Half side n lies between cells n − 1 and n. This holds R and then its inverse.</summary>
    private readonly Vector<double>[] matrix = new Vector<double>[Most * Most];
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
    public void Add(int cell, in CornerShape shape, Vector<double> before, Vector<double> after)
    {
        int next = cell + 1 == cells ? 0 : cell + 1;
        bool hasBefore = isRing || cell > 0, hasAfter = isRing || next > 0;
        var common = 2 * before * (after / (before + after));
        if (hasBefore)
            At(cell, cell) += shape.Before * (common + (shape.SineSquared * (before - common)));
        if (hasAfter)
            At(next, next) += shape.After * (common + (shape.SineSquared * (after - common)));
        if (hasBefore && hasAfter)
            At(cell, next) = At(next, cell) = shape.Between * common;
    }

    /// <summary>Inverts in place, by Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve()
    {
        int first = isRing ? 0 : 1;
        for (int pivot = first; pivot < cells; pivot++)
        {
            var inverse = Vector<double>.One / At(pivot, pivot);
            At(pivot, pivot) = Vector<double>.One;
            for (int column = first; column < cells; column++)
                At(pivot, column) *= inverse;
            for (int row = first; row < cells; row++)
            {
                if (row == pivot)
                    continue;
                var factor = At(row, pivot);
                At(row, pivot) = Vector<double>.Zero;
                for (int column = first; column < cells; column++)
                    At(row, column) -= factor * At(pivot, column);
            }
        }
    }

    /// <summary>What multiplies the difference of two cells' values in the outflow of either.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Coupling(int one, int other)
    {
        // Both cells get the same bits, so that rounding loses no mass.
        int low = Math.Min(one, other), high = Math.Max(one, other), beyond = high + 1 == cells ? 0 : high + 1;
        return At(low + 1, high) - At(low, high) + (At(low, beyond) - At(low + 1, beyond));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Vector<double> At(int row, int column) => ref matrix[(row * Most) + column];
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
