namespace TaskSolver.Solvers.Meshes;

/// <summary>A 3 × 3 matrix, by rows. One of two dimensions has a third row and column that keep it invertible.</summary>
internal readonly record struct Tensor(Point X, Point Y, Point Z)
{
    public static Tensor Identity => Diagonal(1, 1, 1);

    public double Determinant => X.Dot(Y.Cross(Z));

    public Tensor Transposed => new(new(X.X, Y.X, Z.X), new(X.Y, Y.Y, Z.Y), new(X.Z, Y.Z, Z.Z));

    public Tensor Inverse => 1 / Determinant * new Tensor(Y.Cross(Z), Z.Cross(X), X.Cross(Y)).Transposed;

    public double Trace => X.X + Y.Y + Z.Z;

    /// <summary>Scaled to a first entry of 1, so that its determinant stays within the range of a double.</summary>
    public Tensor Normalised => 1 / X.X * this;

    public Point this[int row] => row == 0 ? X : row == 1 ? Y : Z;

    public static Tensor operator +(in Tensor a, in Tensor b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Tensor operator -(in Tensor a, in Tensor b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Tensor operator *(double factor, in Tensor a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    public static Point operator *(in Tensor a, Point v) => new(a.X.Dot(v), a.Y.Dot(v), a.Z.Dot(v));

    public static Tensor operator *(in Tensor a, in Tensor b) => new(b.Combine(a.X), b.Combine(a.Y), b.Combine(a.Z));

    public static Tensor Diagonal(double x, double y, double z) => new(new(x, 0, 0), new(0, y, 0), new(0, 0, z));

    public static Tensor Outer(Point v) => new(v.X * v, v.Y * v, v.Z * v);

    /// <summary>Leaves out the third row and column in two dimensions.</summary>
    public double TraceIn(int dimension) => X.X + Y.Y + (dimension == 3 ? Z.Z : 0);

    /// <summary>The product of the transpose with a vector.</summary>
    public Point Combine(Point weights) => (weights.X * X) + (weights.Y * Y) + (weights.Z * Z);
}
