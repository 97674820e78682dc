namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A convex polygon is its corners in turn, and a line its two ends.</summary>
internal static class Polygon
{
    /// <summary>The part in which a linear function is not negative. The function's negative gives the very same ends of the cut.</summary>
    public static Point[] Clipped(Point[] corners, Func<Point, double> level)
    {
        List<Point> kept = [];
        for (int at = 0; at < corners.Length; at++)
        {
            Point from = corners[at], to = corners[(at + 1) % corners.Length];
            double start = level(from), end = level(to);
            if (start >= 0)
                kept.Add(from);
            if (start * end < 0 && (corners.Length > 2 || at == 0))
                kept.Add(from + (start / (start - end) * (to - from)));
        }

        return [.. kept];
    }
}
