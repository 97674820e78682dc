namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The Chebyshev polynomial that damps the eigenvalues of B⁻¹A from <paramref name="Lowest"/> to 2.</summary>
internal readonly record struct Chebyshev(int Steps, double Lowest)
{
    private const double Highest = 2;

    /// <summary>The steps that damp the eigenvalues from <paramref name="highest"/> down to that over <paramref name="range"/>.</summary>
    public static IEnumerable<SmoothingStep> Factors(int steps, double highest, double range) =>
        new Chebyshev(steps, Highest / range).Factors().Select(step => step with { Scale = step.Scale * Highest / highest });

    public IEnumerable<SmoothingStep> Factors()
    {
        double centre = (Highest + Lowest) / 2, radius = (Highest - Lowest) / 2, ratio = radius / centre, scale = 1 / centre;
        yield return new(0, scale);
        for (int step = 1; step < Steps; step++)
        {
            double keep = ratio * scale * radius / 2;
            ratio = 1 / ((2 * centre / radius) - ratio);
            scale = 2 * ratio / radius;
            yield return new(keep, scale);
        }
    }
}
