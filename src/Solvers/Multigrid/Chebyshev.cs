namespace TaskSolver.Solvers;

/// <summary>The polynomial smoother that damps the eigenvalues of B⁻¹A from <paramref name="Lowest"/> to 2.</summary>
internal readonly record struct Chebyshev(int Steps, double Lowest)
{
    private const double Highest = 2;

    /// <summary>For each step, the factors of d = keep·d + scale·B⁻¹r.</summary>
    public IEnumerable<(double Keep, double Scale)> Factors()
    {
        double centre = (Highest + Lowest) / 2, radius = (Highest - Lowest) / 2, ratio = radius / centre;
        yield return (0, 1 / centre);
        for (int step = 1; step < Steps; step++)
        {
            double next = 1 / ((2 * centre / radius) - ratio);
            yield return (next * ratio, 2 * next / radius);
            ratio = next;
        }
    }
}
