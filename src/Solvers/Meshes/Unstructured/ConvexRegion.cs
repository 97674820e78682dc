using System.Runtime.CompilerServices;

namespace TaskSolver.Solvers;

/// <summary>The smallest box along the axes that holds something.</summary>
internal readonly record struct BoundingBox(Point Lowest, Point Highest)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BoundingBox Of(ReadOnlySpan<Point> points)
    {
        var box = new BoundingBox(points[0], points[0]);
        foreach (var point in points[1..])
            box = box.With(new BoundingBox(point, point));
        return box;
    }

    /// <summary>The sum of its extents.</summary>
    public double Size => Highest.X - Lowest.X + (Highest.Y - Lowest.Y) + (Highest.Z - Lowest.Z);

    public BoundingBox With(in BoundingBox other) => new(Point.Min(Lowest, other.Lowest), Point.Max(Highest, other.Highest));

    public bool Meets(in BoundingBox other) =>
        Lowest.X <= other.Highest.X && Lowest.Y <= other.Highest.Y && Lowest.Z <= other.Highest.Z
        && Highest.X >= other.Lowest.X && Highest.Y >= other.Lowest.Y && Highest.Z >= other.Lowest.Z;
}

/// <summary>A cell, or the prism over a facet, as the space behind some planes. It is reused, so loops allocate nothing.</summary>
internal sealed class ConvexRegion
{
    // Heights are measured from a point on the plane, which keeps their digits far from the origin.
    private readonly (Point Anchor, Point Normal)[] planes = new (Point, Point)[Skeleton.MostSides];
    private readonly List<Point> kept = [];
    private BoundingBox bounds;
    private double size;
    private int count;

    /// <summary>The mean of the corners.</summary>
    public Point Centre { get; private set; }

    /// <summary>Of length 1, and outward. A cell's planes are in the order of its sides.</summary>
    public Point NormalOf(int plane) => planes[plane].Normal;

    /// <summary>How far a point lies outside a plane.</summary>
    public double HeightOf(Point point, int plane) => planes[plane].Normal.Dot(point - planes[plane].Anchor);

    /// <param name="margin">How far the region reaches beyond the cell. It may be negative.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetToCell(UnstructuredMesh mesh, ReadOnlySpan<int> vertices, int[][] sides, double margin)
    {
        Span<Point> corners = stackalloc Point[vertices.Length];
        for (int corner = 0; corner < corners.Length; corner++)
            corners[corner] = mesh.Points[vertices[corner]];
        Start(corners, margin);
        foreach (int[] side in sides)
        {
            var anchor = corners[side[0]];
            Add(anchor, (corners[side[1]] - anchor).Cross(side.Length > 2 ? corners[side[2]] - anchor : new Point(0, 0, 1)), margin);
        }
    }

    /// <param name="corners">Those of an edge in 2D, or of a triangle.</param>
    public void SetToPrism(ReadOnlySpan<Point> corners, Point normal, double margin)
    {
        Start(corners, margin);
        for (int corner = 0; corner < corners.Length; corner++)
        {
            var edge = corners[(corner + 1) % corners.Length] - corners[corner];
            Add(corners[corner], corners.Length == 2 ? edge : edge.Cross(normal), margin);
        }
    }

    /// <summary>False if the box is surely apart from it. For a single point, the answer is exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MayMeet(in BoundingBox box)
    {
        if (!bounds.Meets(box))
            return false;

        // The planes matter for a thin oblique cell, whose own box holds many small ones. They seldom rule out a large one.
        if (box.Size > size / 2)
            return true;
        var (low, high) = box;
        foreach (var (anchor, normal) in planes.AsSpan(0, count))
        {
            var deepest = new Point(normal.X > 0 ? low.X : high.X, normal.Y > 0 ? low.Y : high.Y, normal.Z > 0 ? low.Z : high.Z);
            if (normal.Dot(deepest - anchor) > 0)
                return false;
        }

        return true;
    }

    /// <summary>The corners of the part of an edge or a triangle that lies behind all planes. The next call reuses the list.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<Point> Clip(ReadOnlySpan<Point> polygon)
    {
        kept.Clear();
        for (int plane = 0; plane < count; plane++)
        {
            if (HeightOf(polygon[0], plane) > 0 && HeightOf(polygon[1], plane) > 0 && HeightOf(polygon[^1], plane) > 0)
                return kept;
        }

        kept.AddRange(polygon);
        for (int plane = 0; plane < count; plane++)
        {
            int before = kept.Count;
            for (int corner = 0; corner < before; corner++)
            {
                Point from = kept[corner], to = kept[(corner + 1) % before];
                double start = HeightOf(from, plane), end = HeightOf(to, plane);
                if (start <= 0)
                    kept.Add(from);
                if (start <= 0 != end <= 0)
                    kept.Add(from + (start / (start - end) * (to - from)));
            }

            kept.RemoveRange(0, before);
        }

        return kept;
    }

    private void Start(ReadOnlySpan<Point> corners, double margin)
    {
        var (box, reach) = (BoundingBox.Of(corners), Math.Max(0, margin) * new Point(1, 1, 1));
        (bounds, size, count) = (new BoundingBox(box.Lowest - reach, box.Highest + reach), box.Size, 0);
        Centre = Point.Mean(corners);
    }

    private void Add(Point anchor, Point normal, double margin)
    {
        normal = double.CopySign(1 / normal.Length, normal.Dot(anchor - Centre)) * normal;
        planes[count++] = (anchor + (margin * normal), normal);
    }
}
