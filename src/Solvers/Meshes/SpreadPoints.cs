namespace TaskSolver.Solvers.Meshes;

/// <summary>Points that are spread evenly over the unit cube, and lie on no grid.</summary>
internal static class SpreadPoints
{
    private static readonly double[] Strides = [Math.Sqrt(2), Math.Sqrt(3), Math.Sqrt(5), Math.Sqrt(7)];

    public static IEnumerable<double[]> Take(int count, int dimension) =>
        Enumerable.Range(1, count).Select(number => Array.ConvertAll(Strides[..dimension], stride => number * stride % 1));
}
