namespace TaskSolver.Tasks.Bases;

/// <summary>The Legendre polynomials that are orthonormal on [0, 1], and the Gauss rules on that interval.</summary>
internal static class Legendre
{
    /// <summary>The value and slope of the polynomial of <paramref name="degree"/> at <paramref name="x"/>.</summary>
    public static (double Value, double Slope) At(int degree, double x)
    {
        double s = (2 * x) - 1, value = 1, previous = 0, slope = 0;
        for (int k = 1; k <= degree; k++)
        {
            slope = (s * slope) + (k * value);
            (value, previous) = (((((2 * k) - 1) * s * value) - ((k - 1) * previous)) / k, value);
        }

        double norm = Math.Sqrt((2 * degree) + 1);
        return (norm * value, 2 * norm * slope);
    }

    /// <summary>Its product with a polynomial of degree below <paramref name="count"/> integrates to that one's value at 1.</summary>
    public static double EndKernel(int count, double x) => Enumerable.Range(0, count).Sum(k => At(k, x).Value * At(k, 1).Value);

    /// <summary>The Gauss rule with <paramref name="count"/> points, in ascending order.</summary>
    public static (double[] Points, double[] Weights) Gauss(int count)
    {
        const int NewtonSteps = 8;
        double[] points = new double[count], weights = new double[count];
        for (int index = 0; index < count; index++)
        {
            double x = (1 - Math.Cos(Math.PI * (index + 0.75) / (count + 0.5))) / 2;
            for (int step = 0; step < NewtonSteps; step++)
            {
                var (value, slope) = At(count, x);
                x -= value / slope;
            }

            double finalSlope = At(count, x).Slope;
            points[index] = x;
            weights[index] = ((2 * count) + 1) / (x * (1 - x) * finalSlope * finalSlope);
        }

        return (points, weights);
    }
}
