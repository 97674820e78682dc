using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>
/// Stands in for sampling a formula at the points of a Gauss rule: it gives the values there of the formula's best polynomial fit.
/// With them the rule integrates the formula, times any polynomial of a lower degree than its points, as if it saw all detail.
/// One task uses it at a time.
/// </summary>
/// <remarks>The values overshoot near a jump, so they suit sources and boundary data, but no coefficient that must be positive.</remarks>
/// <param name="count">The points along each axis.</param>
/// <param name="isSimplex">Whether the rule is <see cref="Quadrature.Gauss"/> on a simplex, and not on a cube.</param>
internal sealed class GaussValues(ProblemFormula input, int count, bool isSimplex = false)
{
    private readonly AdaptiveIntegrator integrator = new(input, count);
    private readonly (double[] Points, double[] Scales)[] lines = new (double[], double[])[4];
    private double[] sums = [], products = [], factors = [];
    private int dimension;

    /// <summary>Replaces the samples on a patch, unless they resolve the formula. Says whether it did.</summary>
    /// <param name="values">With the patch's first axis running fastest.</param>
    /// <exception cref="Runtime.InputException">A value is forbidden, or the formula cannot be integrated.</exception>
    public bool Correct(Patch patch, Span<double> values)
    {
        if (integrator.Resolves(patch))
            return false;
        dimension = patch.Dimension;
        for (int axis = 0; axis < dimension; axis++)
            lines[axis] = lines[axis].Points is null ? Line(axis) : lines[axis];
        if (sums.Length != values.Length)
            (sums, products, factors) = (new double[values.Length], new double[values.Length], new double[count]);
        Array.Clear(sums);
        integrator.Integrate(patch, Add);
        sums.CopyTo(values);
        return true;
    }

    /// <summary>The points, and for each the factor that makes the product of the distances to the others its Lagrange function over
    /// its weight.</summary>
    private (double[] Points, double[] Scales) Line(int axis)
    {
        var (points, weights) = Quadrature.GaussJacobi(count, isSimplex ? axis : 0);
        return (points, [.. points.Select((point, own) =>
            1 / points.Where((_, other) => other != own).Aggregate(weights[own], (product, other) => product * (point - other)))]);
    }

    private void Add(ReadOnlySpan<Vector256<double>> places, ReadOnlySpan<double> weights, ReadOnlySpan<double> values)
    {
        for (int point = 0; point < places.Length; point++)
        {
            if (values[point] == 0)
                continue;
            products[0] = weights[point] * values[point];
            int length = 1;
            for (int axis = 0; axis < dimension - 1; axis++, length *= count)
            {
                FindFactors(axis, places[point][axis]);
                for (int at = (count * length) - 1, function = count - 1; function >= 0; function--)
                {
                    for (int earlier = length - 1; earlier >= 0; earlier--)
                        products[at--] = factors[function] * products[earlier];
                }
            }

            FindFactors(dimension - 1, places[point][dimension - 1]);
            for (int function = 0; function < count; function++)
                DenseVectors.AddScaled(sums.AsSpan(function * length, length), factors[function], products);
        }
    }

    /// <summary>Each Lagrange function over its weight, times the density of a simplex along this axis of its cube.</summary>
    private void FindFactors(int axis, double place)
    {
        var (points, scales) = lines[axis];
        double before = !isSimplex || axis == 0 ? 1 : axis == 1 ? 2 * (1 - place) : 3 * (1 - place) * (1 - place), after = 1;
        for (int function = 0; function < count; before *= place - points[function++])
            factors[function] = before * scales[function];
        for (int function = count - 1; function >= 0; after *= place - points[function--])
            factors[function] *= after;
    }
}
