namespace TaskSolver.Solvers.Meshes;

/// <summary>A cell, or the prism over a facet, as the space behind some planes. It is reused, so loops allocate nothing.</summary>
internal sealed class ConvexRegion
{
    // In exact arithmetic each plane adds at most one corner to a triangle. Rounding can make that one for every two.
    private const int MostKept = 16;

    // Heights are measured from a point on the plane, which keeps their digits far from the origin.
    private readonly (Point Anchor, Point Normal)[] planes = new (Point, Point)[Skeleton.MostSides];
    private readonly Point[] corners = new Point[Skeleton.MostSides], kept = new Point[MostKept], spare = new Point[MostKept];
    private BoundingBox bounds;
    private double size, reach;
    private int count;

    /// <summary>The mean of the corners.</summary>
    public Point Centre { get; private set; }

    /// <summary>Of length 1, and outward. A cell's planes are in the order of its sides.</summary>
    public Point NormalOf(int plane) => planes[plane].Normal;

    /// <summary>How far a point lies outside a plane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double HeightOf(Point point, int plane) => planes[plane].Normal.Dot(point - planes[plane].Anchor);

    /// <param name="margin">How far the planes lie outside the cell. It may be negative.</param>
    /// <param name="reach">How much further away a box still counts as met.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetToCell(UnstructuredMesh mesh, ReadOnlySpan<int> vertices, int[][] sides, double margin, double reach = 0)
    {
        for (int corner = 0; corner < vertices.Length; corner++)
            corners[corner] = mesh.Points[vertices[corner]];
        Start(vertices.Length, reach + Math.Max(0, margin));
        foreach (int[] side in sides)
        {
            var anchor = corners[side[0]];
            Add(anchor, (corners[side[1]] - anchor).Cross(side.Length > 2 ? corners[side[2]] - anchor : new Point(0, 0, 1)), margin);
        }
    }

    /// <param name="facet">The corners of an edge in 2D, or of a triangle.</param>
    public void SetToPrism(ReadOnlySpan<Point> facet, Point normal)
    {
        facet.CopyTo(corners);
        Start(facet.Length, 0);
        for (int corner = 0; corner < facet.Length; corner++)
        {
            var edge = facet[(corner + 1) % facet.Length] - facet[corner];
            Add(facet[corner], facet.Length == 2 ? edge : edge.Cross(normal), 0);
        }
    }

    /// <summary>False if the box is surely apart from the cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MayMeet(in BoundingBox box)
    {
        if (!bounds.Meets(box))
            return false;

        // The planes matter for a thin oblique cell, whose own box holds many small ones. They seldom rule out a large one.
        if (box.Size > size / 2)
            return true;
        foreach (var (anchor, normal) in planes.AsSpan(0, count))
        {
            if (box.HeightOver(anchor, normal) > reach)
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool MayMeet(TurnedBox box)
    {
        for (int at = 0; at < count; at++)
        {
            if (box.Extent.HeightOver(box.Place(planes[at].Anchor), box.Turn(planes[at].Normal)) > reach)
                return false;
            spare[at] = box.Place(corners[at]);
        }

        return BoundingBox.Of(spare.AsSpan(0, count)).Grown(reach).Meets(box.Extent);
    }

    /// <summary>The corners of the part of a point, an edge or a triangle that lies behind all planes, until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<Point> Clip(ReadOnlySpan<Point> polygon)
    {
        Point first = polygon[0], second = polygon[polygon.Length / 2], third = polygon[^1];
        for (int plane = 0; plane < count; plane++)
        {
            if (HeightOf(first, plane) > 0 & HeightOf(second, plane) > 0 & HeightOf(third, plane) > 0)
                return [];
        }

        for (int plane = 0; plane < count && !polygon.IsEmpty; plane++)
        {
            var (part, length, from) = (plane % 2 == 0 ? kept : spare, 0, polygon[^1]);
            double start = HeightOf(from, plane);
            foreach (var to in polygon)
            {
                double end = HeightOf(to, plane);
                if (start <= 0 != end <= 0)
                    part[length++] = from + (start / (start - end) * (to - from));
                if (end <= 0)
                    part[length++] = to;
                (from, start) = (to, end);
            }

            polygon = part.AsSpan(0, length);
        }

        return polygon;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(int cornerCount, double distance)
    {
        var own = corners.AsSpan(0, cornerCount);
        (bounds, Centre) = (BoundingBox.Of(own).Grown(distance), Point.Mean(own));
        (size, reach, count) = (bounds.Size, distance, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(Point anchor, Point normal, double margin)
    {
        normal = double.CopySign(1 / normal.Length, normal.Dot(anchor - Centre)) * normal;
        planes[count++] = (anchor + (margin * normal), normal);
    }
}
