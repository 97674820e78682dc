using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>The Gauss rule on the unit cube of up to four dimensions. The first axis runs fastest.</summary>
/// <param name="count">The points along each axis.</param>
internal sealed class CubeRule(int dimension, int count)
{
    private readonly (double[] Points, double[] Weights) line = Legendre.Gauss(count);

    /// <summary>The points along one axis.</summary>
    public double[] Line => line.Points;

    /// <summary>The points as a <see cref="CellGrid"/> takes them.</summary>
    public double[][] Grid => [Line, Line, Line];

    public Vector256<double>[] Places => field ??= Enumerable.Range(0, dimension).Aggregate((Vector256<double>[])[default],
        (inner, axis) => [.. from point in Line from place in inner select place.WithElement(axis, point)]);

    public double[] Weights => field ??= Enumerable.Range(0, dimension).Aggregate((double[])[1],
        (inner, _) => [.. from outer in line.Weights from weight in inner select weight * outer]);
}
