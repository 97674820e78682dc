namespace TaskSolver.Tasks.Bases;

/// <summary>
/// Orthonormal polynomials on a reference cell: those of Proriol, Koornwinder, Dubiner and Owens on a simplex, and products of Legendre
/// polynomials on the square. They are sorted by degree, so the basis of a lower degree is a prefix.
/// </summary>
internal sealed class OrthonormalBasis
{
    private readonly CellShape shape;
    private readonly List<int[]> orders = [];

    public OrthonormalBasis(CellShape shape, int degree)
    {
        this.shape = shape;
        for (int shell = 0; shell <= degree; shell++)
        {
            for (int k = 0; k <= (shape.Dimension > 2 ? shell : 0); k++)
            {
                for (int j = 0; j <= (shape.Dimension > 1 ? shell : 0); j++)
                {
                    for (int i = 0; i <= shell; i++)
                    {
                        if ((shape.IsSimplex ? i + j + k : Math.Max(i, j)) == shell)
                            orders.Add([i, j, k]);
                    }
                }
            }
        }
    }

    public int Size => orders.Count;

    /// <summary>A function's order along each of three axes.</summary>
    public int[] OrdersOf(int function) => orders[function];

    /// <summary>One row for each point, and one column for each function.</summary>
    public double[,] Values(double[][] points) => Tables.Of(points.Length, Size, (point, function) => At(function, points[point], 0).Value);

    /// <summary>The same for the derivatives along an axis.</summary>
    public double[,] Slopes(double[][] points, int axis) =>
        Tables.Of(points.Length, Size, (point, function) => At(function, points[point], axis).Slope);

    /// <summary>sⁿ·P(x/s) for the Jacobi polynomial with the weight (1 − x)^α, which stays smooth where s vanishes.</summary>
    internal static Dual Jacobi(int degree, int alpha, Dual x, Dual s)
    {
        Dual previous = new(1, 0), value = degree == 0 ? previous : (0.5 * (alpha + 2) * x) + (0.5 * alpha * s);
        for (int n = 2; n <= degree; n++)
        {
            double c = (2 * n) + alpha, divisor = 2 * n * (n + alpha) * (c - 2);
            (previous, value) = (value, ((c - 1) / divisor * ((c * (c - 2) * x) + (alpha * alpha * s)) * value)
                + (-2 * (n + alpha - 1) * (n - 1) * c / divisor * s * s * previous));
        }

        return value;
    }

    private Dual At(int function, double[] point, int direction)
    {
        var product = new Dual(1, 0);
        for (int axis = 0, below = 0; axis < shape.Dimension; axis++)
        {
            int order = orders[function][axis], alpha = shape.IsSimplex ? (2 * below) + axis : 0;
            var room = new Dual(1, 0);
            for (int later = axis + 1; shape.IsSimplex && later < shape.Dimension; later++)
                room += -1 * Coordinate(later);
            double norm = Math.Sqrt(((2.0 * order) + alpha + 1) / (shape.IsSimplex ? axis + 1 : 1));
            product = norm * product * Jacobi(order, alpha, (2 * Coordinate(axis)) + (-1 * room), room);
            below += order;
        }

        return product;

        Dual Coordinate(int axis) => new(point[axis], axis == direction ? 1 : 0);
    }

    /// <summary>A value with its derivative.</summary>
    internal readonly record struct Dual(double Value, double Slope)
    {
        public static Dual operator +(Dual a, Dual b) => new(a.Value + b.Value, a.Slope + b.Slope);

        public static Dual operator *(Dual a, Dual b) => new(a.Value * b.Value, (a.Slope * b.Value) + (a.Value * b.Slope));

        public static Dual operator *(double factor, Dual a) => new(factor * a.Value, factor * a.Slope);
    }
}
