using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Cuts a triangle or a tetrahedron into up to four, in each of which the first axis of the cube runs along x, y or z.</summary>
/// <remarks>
/// A vertical well is oblique to the axes of a tetrahedron, whose pieces would have to be as short as the well is thin. In such a part
/// they keep their whole length.
/// </remarks>
internal sealed class AlignedParts
{
    private readonly Point[] vertices;
    private readonly Tensor inverse;

    private AlignedParts(Patch simplex)
    {
        vertices = [.. Enumerable.Range(-1, simplex.Dimension + 1)
            .Select(axis => Point.Of(simplex.At(axis < 0 ? default : Vector256<double>.Zero.WithElement(axis, 1))))];
        var third = Dimension == 3 ? vertices[3] - vertices[0] : new Point(0, 0, 1);
        inverse = new Tensor(vertices[1] - vertices[0], vertices[2] - vertices[0], third).Transposed.Inverse;
    }

    private int Dimension => vertices.Length - 1;

    /// <summary>
    /// Each part, with what passes its rule on as one of the whole. Just the whole, if the formula has no such direction.
    /// </summary>
    public static IEnumerable<(Patch Patch, RulePart Take)> Of(Patch patch, Formula formula, int points, RulePart take)
    {
        if (!patch.IsSimplex || patch.Dimension < 2 || (patch.Dimension == 2 && formula.DependsOn(2)))
            return [(patch, take)];
        var parts = new AlignedParts(patch);
        return parts.QuietAxis(formula, points) is { } axis ? parts.Along(axis, take) : [(patch, take)];
    }

    /// <summary>The axis along which the formula has far less detail than along another.</summary>
    private int? QuietAxis(Formula formula, int points)
    {
        Point lowest = vertices.Aggregate(Point.Min), highest = vertices.Aggregate(Point.Max);
        var (box, roughness) =
            (Patch.Box([.. Enumerable.Range(0, Dimension).Select(i => new Bounds(lowest[i], highest[i]))]), new Roughness());
        box.Enclose(formula, box.Whole, points, roughness);
        var axes = Enumerable.Range(0, Dimension).Reverse();
        int quietest = axes.MinBy(axis => roughness.Shares[axis]);
        return box.Dimension == Dimension && roughness.Shares[quietest] < 0.6 * axes.Max(axis => roughness.Shares[axis]) ? quietest : null;
    }

    /// <summary>All parts share the longest chord along the axis, whose ends are mixtures of the vertices before and behind.</summary>
    private IEnumerable<(Patch Patch, RulePart Take)> Along(int axis, RulePart take)
    {
        double[] rates = [0, .. Enumerable.Range(0, Dimension).Select(row => inverse[row][axis])];
        rates[0] = -rates.Sum();
        double total = rates.Sum(rate => Math.Max(rate, 0));
        var start =
            vertices.Zip(rates).Aggregate(vertices[0], (sum, it) => sum + (Math.Max(-it.Second, 0) / total * (it.First - vertices[0])));
        var end = start + (1 / total * Tensor.Diagonal(1, 1, 1)[axis]);
        return from before in Enumerable.Range(0, rates.Length)
               from behind in Enumerable.Range(0, rates.Length)
               let share = -rates[before] * rates[behind] / (total * total)
               where rates[before] < 0 && share > 1e-13
               let part = Patch.OfSimplex([start, end, .. vertices.Where((_, vertex) => vertex != before && vertex != behind)])
               select (part, PassOn(part, share, take));
    }

    private RulePart PassOn(Patch part, double share, RulePart take) => (places, weights, values) =>
    {
        var (outerPlaces, outerWeights) = (new Vector256<double>[places.Length], new double[places.Length]);
        for (int point = 0; point < places.Length; point++)
        {
            var (x, y, z) = inverse * (Point.Of(part.At(places[point])) - vertices[0]);
            z = Dimension == 3 ? z : 0;
            outerPlaces[point] = Vector256.Create(Ratio(x, 1 - y - z), Ratio(y, 1 - z), Ratio(z, 1), 0);
            outerWeights[point] = share * weights[point] * part.Density(places[point]) / part.Density(outerPlaces[point]);
        }

        take(outerPlaces, outerWeights, values);

        // Rounding must not put a point on the edge to which the cube collapses.
        static double Ratio(double length, double whole) => whole > 0 ? Math.Clamp(length / whole, 0, 1 - 1e-15) : 0;
    };
}
