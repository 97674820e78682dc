using System.Globalization;

namespace TaskSolver.Solvers;

/// <summary>A point or a vector. In two dimensions, Z is 0.</summary>
internal readonly record struct Point(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    public double this[int axis] => axis == 0 ? X : axis == 1 ? Y : Z;

    public static Point operator +(Point a, Point b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Point operator -(Point a, Point b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Point operator *(double factor, Point a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    public static Point Of(ReadOnlySpan<double> values) => new(values[0], values[1], values.Length > 2 ? values[2] : 0);

    public static Point Min(Point a, Point b) => new(Math.Min(a.X, b.X), Math.Min(a.Y, b.Y), Math.Min(a.Z, b.Z));

    public static Point Max(Point a, Point b) => new(Math.Max(a.X, b.X), Math.Max(a.Y, b.Y), Math.Max(a.Z, b.Z));

    public double Dot(Point other) => (X * other.X) + (Y * other.Y) + (Z * other.Z);

    public Point Cross(Point other) => new((Y * other.Z) - (Z * other.Y), (Z * other.X) - (X * other.Z), (X * other.Y) - (Y * other.X));

    public string Describe(int dimension) => string.Create(CultureInfo.InvariantCulture, $"x = {X:G6}, y = {Y:G6}")
        + (dimension == 3 ? string.Create(CultureInfo.InvariantCulture, $", z = {Z:G6}") : "");
}

/// <summary>A 3 × 3 matrix, by rows. One of two dimensions has a third row and column that keep it invertible.</summary>
internal readonly record struct Tensor(Point X, Point Y, Point Z)
{
    public double Determinant => X.Dot(Y.Cross(Z));

    public Tensor Transposed => new(new(X.X, Y.X, Z.X), new(X.Y, Y.Y, Z.Y), new(X.Z, Y.Z, Z.Z));

    public Tensor Inverse => 1 / Determinant * new Tensor(Y.Cross(Z), Z.Cross(X), X.Cross(Y)).Transposed;

    public double Trace => X.X + Y.Y + Z.Z;

    public Point this[int row] => row == 0 ? X : row == 1 ? Y : Z;

    public static Tensor operator +(in Tensor a, in Tensor b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Tensor operator *(double factor, in Tensor a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    public static Point operator *(in Tensor a, Point v) => new(a.X.Dot(v), a.Y.Dot(v), a.Z.Dot(v));

    public static Tensor operator *(in Tensor a, in Tensor b) => new(b.Combine(a.X), b.Combine(a.Y), b.Combine(a.Z));

    public static Tensor Diagonal(double x, double y, double z) => new(new(x, 0, 0), new(0, y, 0), new(0, 0, z));

    public static Tensor Outer(Point v) => new(v.X * v, v.Y * v, v.Z * v);

    /// <summary>The product of the transpose with a vector.</summary>
    public Point Combine(Point weights) => (weights.X * X) + (weights.Y * Y) + (weights.Z * Z);
}
