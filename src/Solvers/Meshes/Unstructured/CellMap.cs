namespace TaskSolver.Solvers.Meshes;

/// <summary>The map from the reference cell to a cell: affine for a simplex, bilinear for a quadrilateral.</summary>
internal readonly struct CellMap
{
    private readonly Point origin, first, second, third, twist;

    public CellMap(CellShape shape, ReadOnlySpan<int> corners, ReadOnlySpan<Point> points)
    {
        Shape = shape;
        origin = points[corners[0]];
        first = points[corners[1]] - origin;
        second = points[corners[shape.IsSimplex ? 2 : 3]] - origin;
        third = shape.Dimension == 3 ? points[corners[3]] - origin : new Point(0, 0, 1);
        twist = shape.IsSimplex ? default : points[corners[2]] - origin - first - second;
    }

    public CellShape Shape { get; }

    /// <summary>Whether it is affine, as far as the rounding of its corners can tell.</summary>
    public bool IsAffine => twist.Length <= 1e-15 * (origin.Length + first.Length + second.Length);

    /// <summary>A quadrilateral's Jacobian determinant at the centre, over the smallest at a corner.</summary>
    public double Distortion
    {
        get
        {
            double corner = first.Cross(second).Z, along = first.Cross(twist).Z, across = twist.Cross(second).Z;
            return (corner + ((along + across) / 2)) / (corner + Math.Min(0, along) + Math.Min(0, across));
        }
    }

    public Point ReferenceCentre => Shape.Dimension == 3 ? new(0.25, 0.25, 0.25) : (Shape.IsSimplex ? 1.0 / 3 : 0.5) * new Point(1, 1, 0);

    public Point Centre => At(ReferenceCentre);

    public Point At(Point place) => origin + (place.X * first) + (place.Y * second) + (place.Z * third) + (place.X * place.Y * twist);

    public Tensor Jacobian(Point place) => new Tensor(first + (place.Y * twist), second + (place.X * twist), third).Transposed;

    /// <summary>The factor that turns a mean over the reference cell into an integral: the volume, if the map is affine.</summary>
    public double Volume(in Tensor jacobian) => Math.Abs(jacobian.Determinant) / (Shape.Dimension == 3 ? 6 : Shape.IsSimplex ? 2 : 1);

    /// <summary>The outward normal of a side, as long as the side is large.</summary>
    public Point Normal(int side)
    {
        var jacobian = Jacobian(Point.Of(Shape.Corners[Shape.Sides[side][0]]));
        return Volume(jacobian) * jacobian.Inverse.Combine(Point.Of(Shape.Normals[side]));
    }

    /// <summary>Where a point lies in the reference cell, or null if it is outside.</summary>
    public Point? Locate(Point point)
    {
        const int NewtonSteps = 12;
        const double Slack = 1e-9;
        var place = ReferenceCentre;
        for (int step = 0; step < (Shape.IsSimplex ? 1 : NewtonSteps); step++)
            place += Jacobian(place).Inverse * (point - At(place));
        double farthest = Shape.IsSimplex ? place.X + place.Y + place.Z : Math.Max(place.X, place.Y);
        bool isInside = Math.Min(place.X, Math.Min(place.Y, place.Z)) >= -Slack && farthest <= 1 + Slack;
        return isInside && (At(place) - point).Length <= 1e-6 * first.Length ? place : null;
    }
}
