namespace TaskSolver.Tasks.Cells;

/// <summary>A position or a size on a grid. In two dimensions, Z is 0 in a position and 1 in a size.</summary>
internal readonly record struct Index3(int X, int Y, int Z)
{
    public static Index3 One => new(1, 1, 1);

    /// <summary>The number of points in a box of this size.</summary>
    public int Volume => checked(X * Y * Z);

    /// <summary>All those points, x fastest.</summary>
    public IEnumerable<Index3> Positions => Enumerable.Range(0, Volume).Select(Unflatten);

    public int this[int axis] => axis == 0 ? X : axis == 1 ? Y : Z;

    public static Index3 operator +(Index3 left, Index3 right) => new(left.X + right.X, left.Y + right.Y, left.Z + right.Z);

    public static Index3 operator -(Index3 left, Index3 right) => new(left.X - right.X, left.Y - right.Y, left.Z - right.Z);

    public static Index3 Min(Index3 a, Index3 b) => new(Math.Min(a.X, b.X), Math.Min(a.Y, b.Y), Math.Min(a.Z, b.Z));

    public static Index3 Max(Index3 a, Index3 b) => new(Math.Max(a.X, b.X), Math.Max(a.Y, b.Y), Math.Max(a.Z, b.Z));

    public static Index3 From(Func<int, int> component) => new(component(0), component(1), component(2));

    /// <summary><paramref name="value"/> along the axes that a mesh has, and <paramref name="otherwise"/> along the rest.</summary>
    public static Index3 Uniform(int dimension, int value, int otherwise) => new(value, value, dimension == 3 ? value : otherwise);

    public Index3 With(int axis, int value) => new(axis == 0 ? value : X, axis == 1 ? value : Y, axis == 2 ? value : Z);

    /// <summary>The distance between neighbours along an axis, in a box of this size with x fastest.</summary>
    public int Step(int axis) => axis == 0 ? 1 : axis == 1 ? X : X * Y;

    /// <summary>The number of a position in a box of this size.</summary>
    public int Flatten(Index3 position) => position.X + (X * (position.Y + (Y * position.Z)));

    /// <summary>The position with this number in a box of this size.</summary>
    public Index3 Unflatten(int number) => new(number % X, number / X % Y, number / X / Y);
}
