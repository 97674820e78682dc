namespace TaskSolver.Solvers.Meshes;

/// <summary>The smallest box along the axes that holds some finite points.</summary>
internal readonly record struct BoundingBox(Point Lowest, Point Highest)
{
    /// <summary>The sum of its extents.</summary>
    public double Size => Highest.X - Lowest.X + (Highest.Y - Lowest.Y) + (Highest.Z - Lowest.Z);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BoundingBox Of(ReadOnlySpan<Point> points)
    {
        var box = new BoundingBox(points[0], points[0]);
        foreach (var point in points[1..])
            box = box.With(new BoundingBox(point, point));
        return box;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BoundingBox With(in BoundingBox other) => new(
        new(double.MinNative(Lowest.X, other.Lowest.X), double.MinNative(Lowest.Y, other.Lowest.Y),
            double.MinNative(Lowest.Z, other.Lowest.Z)),
        new(double.MaxNative(Highest.X, other.Highest.X), double.MaxNative(Highest.Y, other.Highest.Y),
            double.MaxNative(Highest.Z, other.Highest.Z)));

    public BoundingBox Grown(double margin) => new(Lowest - new Point(margin, margin, margin), Highest + new Point(margin, margin, margin));

    /// <remarks>The outcome is hard to predict, so one branch on all six comparisons is faster than one on each.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Meets(in BoundingBox other) =>
        Lowest.X <= other.Highest.X & Lowest.Y <= other.Highest.Y & Lowest.Z <= other.Highest.Z
        & Highest.X >= other.Lowest.X & Highest.Y >= other.Lowest.Y & Highest.Z >= other.Lowest.Z;

    /// <summary>How far its lowest corner lies above a plane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double HeightOver(Point anchor, Point normal) => normal.Dot(
        new Point(normal.X > 0 ? Lowest.X : Highest.X, normal.Y > 0 ? Lowest.Y : Highest.Y, normal.Z > 0 ? Lowest.Z : Highest.Z) - anchor);
}

/// <summary>A box along the axes of one facet. It fits a bundle of long facets side by side, however oblique they are.</summary>
internal sealed class TurnedBox
{
    private readonly Point origin, along, across, normal;

    /// <param name="facet">The corners of an edge in 2D, or of a triangle.</param>
    /// <param name="points">What the box holds.</param>
    public TurnedBox(Point[] facet, IEnumerable<Point> points)
    {
        origin = facet[0];
        along = facet.Select((corner, at) => corner - facet[(at + 1) % facet.Length]).MaxBy(edge => edge.Length);
        across = along.Cross(facet.Length > 2 ? (facet[1] - origin).Cross(facet[2] - origin) : new Point(0, 0, 1));
        (along, across) = (along.Unit, across.Unit);
        normal = along.Cross(across);
        var box = BoundingBox.Of([.. points.Select(Place)]);
        Extent = box.Grown(1e-14 * box.Size);
    }

    /// <summary>In its own coordinates.</summary>
    public BoundingBox Extent { get; }

    /// <summary>A point in its own coordinates.</summary>
    public Point Place(Point point) => Turn(point - origin);

    /// <summary>A direction in its own coordinates.</summary>
    public Point Turn(Point vector) => new(along.Dot(vector), across.Dot(vector), normal.Dot(vector));
}
