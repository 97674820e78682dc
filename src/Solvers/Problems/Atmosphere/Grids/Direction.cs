namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A vector from the sphere's centre. The north pole is +z, and longitude 0 is +x.</summary>
internal readonly record struct Direction(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    public Direction Unit => 1 / Length * this;

    public double Latitude => Math.Atan2(Z, Math.Sqrt((X * X) + (Y * Y)));

    public double Longitude => Math.Atan2(Y, X);

    public static Direction operator +(Direction a, Direction b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Direction operator -(Direction a, Direction b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Direction operator *(double factor, Direction a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    public static Direction At(double latitude, double longitude) =>
        new(Math.Cos(latitude) * Math.Cos(longitude), Math.Cos(latitude) * Math.Sin(longitude), Math.Sin(latitude));

    public double Dot(Direction other) => (X * other.X) + (Y * other.Y) + (Z * other.Z);

    public Direction Cross(Direction other) =>
        new((Y * other.Z) - (Z * other.Y), (Z * other.X) - (X * other.Z), (X * other.Y) - (Y * other.X));

    /// <summary>The length of the great circle's arc.</summary>
    public double AngleTo(Direction other) => Math.Atan2(Cross(other).Length, Dot(other));
}
