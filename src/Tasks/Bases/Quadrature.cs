namespace TaskSolver.Tasks.Bases;

/// <summary>A rule for means over a reference cell: its weights add up to 1.</summary>
internal sealed record Quadrature(double[][] Points, double[] Weights)
{
    public int Count => Weights.Length;

    /// <summary>Gauss points along each axis, collapsed onto a simplex. It is exact up to the degree 2·count − 1.</summary>
    public static Quadrature Gauss(CellShape shape, int count)
    {
        var rule = new Quadrature([[]], [1]);
        for (int axis = 0; axis < shape.Dimension; axis++)
        {
            var (line, weights) = GaussJacobi(count, shape.IsSimplex ? axis : 0);
            var inner = rule;
            rule = new Quadrature(
                [.. line.SelectMany(t => inner.Points.Select(double[] (point) => [.. point.Select(x => Shrink(x, t)), t]))],
                [.. weights.SelectMany(weight => inner.Weights.Select(other => weight * other))]);
        }

        return rule;

        double Shrink(double x, double t) => shape.IsSimplex ? x * (1 - t) : x;
    }

    /// <summary>The Gauss-Lobatto points on [0, 1], ascending, for a degree of at least 1.</summary>
    public static double[] Lobatto(int degree)
    {
        double[] gauss = Legendre.Gauss(degree).Points, points = new double[degree + 1];
        points[degree] = 1;
        for (int inner = 1; inner < degree; inner++)
        {
            // The slope has one zero between any two of the polynomial's.
            double low = gauss[inner - 1], high = gauss[inner];
            bool rises = Legendre.At(degree, low).Slope > 0;
            for (double middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2)
                (low, high) = Legendre.At(degree, middle).Slope > 0 == rises ? (middle, high) : (low, middle);
            points[inner] = low;
        }

        return points;
    }

    /// <summary>The transpose of a table of values at the points, times the weights: it takes values to moments.</summary>
    public double[,] Testing(double[,] values) =>
        Tables.Of(values.GetLength(1), Count, (function, point) => Weights[point] * values[point, function]);

    /// <summary>The means of the products of two tables' functions.</summary>
    public double[,] Means(double[,] left, double[,] right) => Tables.Product(Testing(left), right);

    /// <summary>For the weight (1 − t)^α on [0, 1], by Newton's method with the known zeros divided out.</summary>
    public static (double[] Points, double[] Weights) GaussJacobi(int count, int alpha)
    {
        const int NewtonSteps = 20;
        double[] zeros = new double[count], weights = new double[count];
        for (int index = 0; index < count; index++)
        {
            double x = -Math.Cos(Math.PI * (index + 0.5) / count), slope = 0;
            x = index > 0 ? (x + zeros[index - 1]) / 2 : x;
            for (int step = 0; step < NewtonSteps; step++)
            {
                (double value, slope) = OrthonormalBasis.Jacobi(count, alpha, new(x, 1), new(1, 0));
                double known = 0;
                for (int earlier = 0; earlier < index; earlier++)
                    known += 1 / (x - zeros[earlier]);
                x -= value / (slope - (known * value));
            }

            (zeros[index], weights[index]) = (x, (alpha + 1) / ((1 - (x * x)) * slope * slope));
        }

        return (Array.ConvertAll(zeros, x => (x + 1) / 2), weights);
    }
}
