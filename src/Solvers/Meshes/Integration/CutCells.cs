namespace TaskSolver.Solvers.Meshes;

/// <summary>A coefficient in a cell whose Gauss points do not resolve it. Layers conduct by the harmonic mean across, and by the
/// arithmetic mean along them, and any other mixture lies between those.</summary>
/// <param name="Harmonic">0 unless the coefficient is positive.</param>
/// <param name="Values">The least and the largest value that were met.</param>
/// <param name="Across">The mean of n nᵀ over the normals n of its jumps. Its trace is 1.</param>
internal sealed record CutCell(double Harmonic, double Arithmetic, Bounds Values, Tensor Across)
{
    /// <summary>By how much the means leave the cell's conduction open.</summary>
    public double Spread => Arithmetic / Harmonic;

    /// <summary>
    /// The axis, if all jumps are normal to one. <see cref="Laminate"/> is then diagonal, and exact for a flow that is even.
    /// </summary>
    public int? LayerAxis => Across.X.X > 1 - 1e-12 ? 0 : Across.Y.Y > 1 - 1e-12 ? 1 : Across.Z.Z > 1 - 1e-12 ? 2 : null;

    /// <summary>The constant tensor that conducts as the cell's layers do.</summary>
    public Tensor Laminate => (Harmonic * Across) + (Arithmetic * (Tensor.Diagonal(1, 1, 1) + (-1 * Across)));
}

/// <summary>Integrates a coefficient across the jumps and peaks within cells. One task uses it at a time.</summary>
/// <remarks>The means weigh a cell evenly in its reference coordinates.</remarks>
/// <param name="points">The Gauss points along each axis at which the coefficient is sampled otherwise.</param>
internal sealed class CutCells(ProblemFormula coefficient, int points)
{
    /// <summary>
    /// A smooth coefficient that varies by this factor can have a peak of resistance, and one that varies by the last is 0.
    /// </summary>
    private const double Steep = 100, Vanishing = 1e9;

    /// <summary>Below this contrast, a cell is left to its Gauss points if they find its mean to that share.</summary>
    private const double Mild = 2, Accurate = 1e-3;

    private readonly AdaptiveIntegrator plain = new(coefficient, points);
    private readonly AdaptiveIntegrator inverse = new(coefficient with { Formula = coefficient.Formula.Inverse }, points);
    private readonly Dictionary<Formula, Formula[]> gradients = [];
    private readonly Roughness roughness = new();
    private readonly SeamRule gauss = new(points);

    /// <summary>Null if sampling is enough for the cell.</summary>
    /// <exception cref="Runtime.InputException">A value is forbidden, or the formula cannot be integrated.</exception>
    public CutCell? Examine(Patch patch)
    {
        var whole = patch.Enclose(coefficient.Formula, patch.Whole, points, roughness);
        bool isSteep = whole.Value.Max > Steep * whole.Value.Min;
        bool vanishes = whole.Slopes.AreFinite && !(whole.Value.Max < Vanishing * whole.Value.Min);
        if (whole.Hidden == 0 && (!isSteep || vanishes || inverse.Resolves(patch)))
            return null;
        Formula[] levels =
            whole.Hidden > 0 && roughness.Seams.Count > 0 ? [.. roughness.Seams.Select(seam => seam.Level)] : [coefficient.Formula];

        var (arithmetic, values) = Mean(plain, patch);
        gauss.Make(patch, patch.Whole, []);
        double sampled = gauss.Places.Zip(gauss.Weights)
            .Sum(point => point.Second * patch.Density(point.First) * patch.Evaluate(coefficient.Formula, point.First));
        if (values.Width <= (Mild - 1) * values.LeastSize && Math.Abs(sampled - arithmetic) <= Accurate * values.Size)
            return null;
        if (values.Min <= 0)
            return new CutCell(0, arithmetic, values, Across(patch, levels));

        // Where a coefficient goes to 0 at a point or a side, the mean of its inverse can be infinite.
        if (vanishes && values.Max > Vanishing * values.Min && whole.Value.Min <= 0)
            return null;
        var (resistance, inverses) = Mean(inverse, patch);
        return resistance * arithmetic < 1 + Accurate && Math.Abs(sampled - arithmetic) <= Accurate * arithmetic
            ? null
            : new CutCell(Math.Min(1 / resistance, arithmetic), arithmetic, values.With(inverses.Inverse), Across(patch, levels));
    }

    private static (double Mean, Bounds Values) Mean(AdaptiveIntegrator integrator, Patch patch)
    {
        double sum = 0, total = 0, least = double.PositiveInfinity, most = double.NegativeInfinity;
        integrator.Integrate(patch, (places, weights, values) =>
        {
            for (int point = 0; point < places.Length; point++)
            {
                double weight = weights[point] * patch.Density(places[point]);
                (sum, total) = (sum + (weight * values[point]), total + weight);
                (least, most) = (Math.Min(least, values[point]), Math.Max(most, values[point]));
            }
        });
        return (Math.Clamp(sum / total, least, most), new Bounds(least, most));
    }

    /// <summary>From the gradients of the levels at a few places. Without any, no direction is preferred.</summary>
    private Tensor Across(Patch patch, Formula[] levels)
    {
        Tensor sum = default;
        foreach (var level in levels)
        {
            if (!gradients.TryGetValue(level, out var gradient))
                gradients[level] = gradient = [level.Derivative(0), level.Derivative(1), level.Derivative(2)];
            foreach (double share in (ReadOnlySpan<double>)[0.4, 0.55])
            {
                var place = share * patch.Whole.High;
                var normal =
                    new Point(patch.Evaluate(gradient[0], place), patch.Evaluate(gradient[1], place), patch.Evaluate(gradient[2], place));
                if (normal.Length is > 0 and < double.PositiveInfinity)
                    sum += Tensor.Outer(1 / normal.Length * normal);
            }
        }

        sum = sum.Trace > 0 ? sum : Tensor.Diagonal(1, 1, patch.Dimension == 3 ? 1 : 0);
        return 1 / sum.Trace * sum;
    }
}
