using System.Globalization;
using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A point or a vector. In two dimensions, Z is 0.</summary>
internal readonly record struct Point(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    /// <summary>The vector of length 1 in its direction.</summary>
    public Point Unit => 1 / Length * this;

    public double this[int axis] => axis == 0 ? X : axis == 1 ? Y : Z;

    public static Point operator +(Point a, Point b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Point operator -(Point a, Point b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Point operator *(double factor, Point a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    public static Point Of(ReadOnlySpan<double> values) => new(values[0], values[1], values.Length > 2 ? values[2] : 0);

    public static Point Of(Vector256<double> place) => new(place[0], place[1], place[2]);

    public static Point Min(Point a, Point b) => new(Math.Min(a.X, b.X), Math.Min(a.Y, b.Y), Math.Min(a.Z, b.Z));

    public static Point Max(Point a, Point b) => new(Math.Max(a.X, b.X), Math.Max(a.Y, b.Y), Math.Max(a.Z, b.Z));

    public static Point Mean(ReadOnlySpan<Point> points)
    {
        Point sum = default;
        foreach (var point in points)
            sum += point - points[0];
        return points[0] + (1.0 / points.Length * sum);
    }

    public double Dot(Point other) => (X * other.X) + (Y * other.Y) + (Z * other.Z);

    public Point Cross(Point other) => new((Y * other.Z) - (Z * other.Y), (Z * other.X) - (X * other.Z), (X * other.Y) - (Y * other.X));

    public string Describe(int dimension, int digits = 6) => string.Join(", ", new[] { X, Y, Z }.Take(dimension)
        .Select((value, axis) => $"{"xyz"[axis]} = {value.ToString($"G{digits}", CultureInfo.InvariantCulture)}"));
}

internal static class FormulaPoints
{
    public static double ValueAt(this Formula formula, Point point) => formula.Evaluate(point.X, point.Y, point.Z);

    /// <param name="place">x, y, z and t.</param>
    public static double ValueAt(this Formula formula, Vector256<double> place) => formula.Evaluate(place[0], place[1], place[2], place[3]);
}
