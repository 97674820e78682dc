namespace TaskSolver.Solvers;

/// <summary>The polynomial smoother that damps the eigenvalues of B⁻¹A from <paramref name="Lowest"/> to 2.</summary>
internal readonly record struct Chebyshev(int Steps, double Lowest)
{
    private const double Highest = 2;

    /// <summary>For each step, the factors of s = keep·s + (b − Ax) and x += scale·B⁻¹s.</summary>
    public IEnumerable<(double Keep, double Scale)> Factors()
    {
        double centre = (Highest + Lowest) / 2, radius = (Highest - Lowest) / 2, ratio = radius / centre, scale = 1 / centre;
        yield return (0, scale);
        for (int step = 1; step < Steps; step++)
        {
            double keep = ratio * scale * radius / 2;
            ratio = 1 / ((2 * centre / radius) - ratio);
            scale = 2 * ratio / radius;
            yield return (keep, scale);
        }
    }
}
