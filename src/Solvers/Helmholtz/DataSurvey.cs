using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Looks at formulas on points that are spread evenly over the unit cube, and lie on no grid.</summary>
internal static class DataSurvey
{
    private const int Samples = 8192;

    /// <summary>Where a source has this share of its largest value, a vertex nearby must have a tenth of that.</summary>
    private const double Notable = 0.1;

    private static readonly double[] Strides = [Math.Sqrt(2), Math.Sqrt(3), Math.Sqrt(5), Math.Sqrt(7)];

    /// <summary>The largest finite value, or 0.</summary>
    public static double Highest(Formula formula) => Highest(formula, value => value);

    public static double LargestSize(Formula formula) => Highest(formula, Math.Abs);

    /// <summary>Whether a regular grid sees every notable part of a source, at an inner vertex of that cell or a neighbour.</summary>
    public static bool IsSeen(Formula source, int dimension, int cells)
    {
        double least = Notable * LargestSize(source);
        HashSet<(int, int, int, int)> tried = [];
        foreach (double[] point in Points().Where(point => least > 0 && Math.Abs(At(source, point)) >= least))
        {
            int[] cell = [.. point.Select((x, axis) => axis < dimension ? (int)(x * cells) : 0)];
            if (tried.Add((cell[0], cell[1], cell[2], cell[3])) && !Enumerable.Range(0, 1 << (2 * dimension)).Any(Sees))
                return false;

            bool Sees(int vertex) => Notable * least <= Math.Abs(At(source,
                [.. cell.Select((at, axis) => (double)Math.Clamp(at - 1 + (vertex >> (2 * axis) & 3), 1, cells - 1) / cells)]));
        }

        return true;
    }

    private static double Highest(Formula formula, Func<double, double> measure) =>
        Points().Take(formula.ConstantValue is null ? Samples : 1)
            .Select(point => measure(At(formula, point))).Where(double.IsFinite).Append(0).Max();

    private static double At(Formula formula, double[] point) => formula.Evaluate(point[0], point[1], point[2], point[3]);

    private static IEnumerable<double[]> Points() =>
        Enumerable.Range(1, Samples).Select(number => Array.ConvertAll(Strides, stride => number * stride % 1));
}
