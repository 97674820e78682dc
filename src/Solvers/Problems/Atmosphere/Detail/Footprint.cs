using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A <see cref="TangentPlanePart"/> over which one task integrates a formula.</summary>
/// <remarks>
/// A rule takes long to make and is quick to use, so the last one serves the next layers while the formula keeps its shape.
/// </remarks>
/// <param name="corners">Two for a way; else four, in the order of a <see cref="Patch"/>.</param>
internal sealed class Footprint(AdaptiveIntegrator integrator, Vector256<double>[] corners)
{
    private readonly Formula formula = integrator.Input.Formula;
    private readonly List<double> xs = [], ys = [], weights = [], values = [];
    private Seam[]? followed;

    /// <summary>The points of the last rule.</summary>
    public IEnumerable<(double X, double Y, double Weight)> Points => xs.Zip(ys, weights);

    /// <summary>Adds the formula at one height to the sums.</summary>
    /// <param name="layer">The layer that holds the height, or null if a new rule must be made.</param>
    public void AddTo(WeightedSums sums, double height, RoughLayer? layer = null)
    {
        if (layer is null || followed is null || !layer.Seams.SequenceEqual(followed) || !TryReuseRule(height, layer))
            MakeRule(height);
        followed = layer?.Seams;
        for (int point = 0; point < values.Count; point++)
            sums.Add(weights[point], values[point]);
    }

    /// <summary>Visits a rule for the body between two heights, with each point's weight, height and value.</summary>
    public void Cover(Bounds heights, Action<double, double, double> visit)
    {
        var patch = new Patch([.. Lifted(heights.Min), .. Lifted(heights.Max)]);
        integrator.Integrate(patch, (places, shares, found) =>
        {
            for (int at = 0; at < places.Length; at++)
            {
                var point = patch.At(places[at]);
                visit(shares[at] * Stretch(places[at], point), point[2], found[at]);
            }
        });
    }

    private IEnumerable<Vector256<double>> Lifted(double height) => corners.Select(corner => corner.WithElement(2, height));

    private void MakeRule(double height)
    {
        foreach (var list in (List<double>[])[xs, ys, weights, values])
            list.Clear();
        var patch = new Patch([.. Lifted(height)]);
        integrator.Integrate(patch, (places, shares, found) =>
        {
            values.AddRange(found);
            for (int at = 0; at < places.Length; at++)
            {
                var point = patch.At(places[at]);
                xs.Add(point[0]);
                ys.Add(point[1]);
                weights.Add(shares[at] * Stretch(places[at], point));
            }
        });
    }

    /// <summary>The area on the sphere for a unit area of the patch's square. For a way, which is short, its length on the chart.</summary>
    private double Stretch(Vector256<double> place, Vector256<double> point)
    {
        if (corners.Length == 2)
            return double.Hypot(corners[1][0] - corners[0][0], corners[1][1] - corners[0][1]);
        var one = Vector256.Lerp(corners[1] - corners[0], corners[3] - corners[2], Vector256.Create(place[1]));
        var other = Vector256.Lerp(corners[2] - corners[0], corners[3] - corners[1], Vector256.Create(place[0]));
        return Math.Abs((one[0] * other[1]) - (one[1] * other[0])) * TangentPlane.Density(point);
    }

    /// <summary>
    /// Evaluates the last rule at another height. It follows the same jumps; a peak must also be a multiple of the last one.
    /// </summary>
    private bool TryReuseRule(double height, RoughLayer layer)
    {
        var compiled = formula.Compile();
        double[] heights = new double[xs.Count], found = new double[xs.Count], scratch = new double[compiled.ScratchLength];
        Array.Fill(heights, height);
        Span<double> before = CollectionsMarshal.AsSpan(values);
        compiled.Evaluate(CollectionsMarshal.AsSpan(xs), CollectionsMarshal.AsSpan(ys), heights, 0, found, scratch);
        if (!found.All(double.IsFinite) || (layer.PeaksSideways && !AreProportional(before, found)))
            return false;
        found.CopyTo(before);
        return true;
    }

    /// <summary>Whether two sets of values differ only by a factor and a constant.</summary>
    private static bool AreProportional(ReadOnlySpan<double> one, ReadOnlySpan<double> other)
    {
        int low = 0, high = 0;
        for (int at = 1; at < one.Length; at++)
            (low, high) = (one[at] < one[low] ? at : low, one[at] > one[high] ? at : high);
        double rise = other[high] - other[low], factor = rise / (one[high] - one[low]);
        for (int at = 0; at < one.Length; at++)
        {
            if (!(Math.Abs(other[at] - other[low] - (factor * (one[at] - one[low]))) <= 1e-9 * Math.Abs(rise)))
                return false;
        }

        return true;
    }
}
