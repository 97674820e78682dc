namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A point as a vector from the sphere's centre. The north pole is +z, and longitude 0 is +x.</summary>
internal static class Direction
{
    public static Point At(double latitude, double longitude) =>
        new(Math.Cos(latitude) * Math.Cos(longitude), Math.Cos(latitude) * Math.Sin(longitude), Math.Sin(latitude));

    extension(Point place)
    {
        public double Latitude => Math.Atan2(place.Z, Math.Sqrt((place.X * place.X) + (place.Y * place.Y)));

        public double Longitude => Math.Atan2(place.Y, place.X);

        /// <summary>The length of the great circle's arc.</summary>
        public double AngleTo(Point other) => Math.Atan2(place.Cross(other).Length, place.Dot(other));
    }
}
