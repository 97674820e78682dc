namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The icosahedron's faces, each cut into four again and again. The children of cell t are 4t to 4t + 3.</summary>
/// <remarks>Child j of 0 to 2 keeps the parent's corner j as its own corner j. Child 3 is the middle one.</remarks>
/// <param name="coarsenings">How often the finest grid has been coarsened to give this one.</param>
internal sealed class IcosahedralGrid(int refinements, int coarsenings = 0) : ShellGrid
{
    private const int Middle = 3, North = 10, South = 11;

    private static readonly byte[] FaceColours = [0, 1, 0, 1, 2, 1, 0, 1, 0, 0, 2, 2, 2, 1, 2, 1, 0, 1, 2, 0];

    /// <summary>The upper ring, the lower ring and the poles.</summary>
    private static readonly Point[] Vertices =
    [
        .. Enumerable.Range(0, 5).Select(at => Direction.At(Math.Atan(0.5), 0.4 * Math.PI * at)),
        .. Enumerable.Range(0, 5).Select(at => Direction.At(-Math.Atan(0.5), 0.4 * Math.PI * (at + 0.5))),
        new(0, 0, 1), new(0, 0, -1),
    ];

    private static readonly int[][] Faces = [.. Enumerable.Range(0, 20).Select(FaceCorners)];

    private static readonly (int Cell, int Side)[][] FaceNeighbours =
        Array.ConvertAll(Faces, face => Array.ConvertAll([0, 1, 2], side => FaceWith(face[(side + 1) % 3], face[side])));

    public override int Count => 20 << (2 * refinements);

    public override int Sides => 3;

    public override double TotalArea => 4 * Math.PI;

    public override int[] Shape => [Count];

    public override ShellGrid? Coarser => refinements == 0 ? null : new IcosahedralGrid(refinements - 1, coarsenings + 1);

    public override int Neighbour(int cell, int side) => Across(cell, side, refinements).Cell;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Corners(int cell, Span<Point> corners)
    {
        var triangle = Triangle.OfFace(cell >> (2 * refinements));
        for (int shift = 2 * (refinements - 1); shift >= 0; shift -= 2)
            triangle = triangle.Child((cell >> shift) & 3);
        (corners[0], corners[1], corners[2]) = triangle;
    }

    public override Point Centre(int cell)
    {
        Span<Point> corners = stackalloc Point[3];
        Corners(cell, corners);
        return (corners[0] + corners[1] + corners[2]).Unit;
    }

    public override double Area(int cell)
    {
        Span<Point> corners = stackalloc Point[3];
        Corners(cell, corners);
        var (a, b, c) = (corners[0], corners[1], corners[2]);
        return 2 * Math.Atan2(a.Dot((b - a).Cross(c - a)), 1 + a.Dot(b) + b.Dot(c) + c.Dot(a));
    }

    public override int CellAt(Point place)
    {
        var (cell, triangle) = Deepest(Faces.Length, Triangle.OfFace);
        for (int level = 0; level < refinements; level++)
        {
            (int child, triangle) = Deepest(4, triangle.Child);
            cell = (4 * cell) + child;
        }

        return cell;

        (int Index, Triangle Triangle) Deepest(int count, Func<int, Triangle> candidate)
        {
            int best = 0;
            double deepest = double.NegativeInfinity;
            for (int index = 0; index < count; index++)
            {
                if (candidate(index).DepthOf(place) is var depth && depth > deepest)
                    (best, deepest) = (index, depth);
            }

            return (best, candidate(best));
        }
    }

    public override double Conductance(Point from, Point to, Point centre, Point other)
    {
        var chord = other - centre;
        return from.AngleTo(to) * Math.Abs(from.Cross(to).Unit.Dot(chord)) / chord.Dot(chord);
    }

    /// <summary>Three colours: a corner child keeps its parent's, and the middle one takes the next.</summary>
    public override byte[] Colour()
    {
        byte[] colours = new byte[Count];
        for (int cell = 0; cell < colours.Length; cell++)
        {
            int middles = int.PopCount(cell & (cell >> 1) & 0x5555_5555 & ((1 << (2 * refinements)) - 1));
            colours[cell] = (byte)((FaceColours[cell >> (2 * refinements)] + middles) % 3);
        }

        return colours;
    }

    public override IEnumerable<CellRuns> Partition(int most)
    {
        int length = most >= Count ? Count : 1 << int.Log2(most);
        for (int first = 0; first < Count; first += length)
            yield return new(first, Math.Min(length, Count - first), 1, 0);
    }

    public override int Parent(int cell) => cell >> 2;

    public override void Interpolation(int cell, Span<double> weights)
    {
        for (int side = 0, child = cell & 3; side < 3; side++)
            weights[side] = child == Middle ? 0 : side == (child + 1) % 3 ? -1.0 / 3 : 1.0 / 6;
    }

    public override CellRuns DescendantsOf(int cell) => new(cell << (2 * coarsenings), 1 << (2 * coarsenings), 1, 0);

    private static int[] FaceCorners(int face)
    {
        int upper = face % 5, next = (face + 1) % 5;
        return (face / 5) switch
        {
            0 => [North, upper, next],
            1 => [upper, upper + 5, next],
            2 => [upper + 5, next + 5, next],
            _ => [South, next + 5, upper + 5],
        };
    }

    private static (int Cell, int Side) FaceWith(int from, int to) => Enumerable.Range(0, 60).Select(at => (Cell: at / 3, Side: at % 3))
        .First(edge => Faces[edge.Cell][edge.Side] == from && Faces[edge.Cell][(edge.Side + 1) % 3] == to);

    /// <summary>The neighbour, and its side that faces the cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Cell, int Side) Across(int cell, int side, int depth)
    {
        if (depth == 0)
            return FaceNeighbours[cell][side];
        int child = cell & 3, first = cell - child;
        if (child == Middle)
            return (first + ((side + 2) % 3), side);
        if (side == (child + 1) % 3)
            return (first + Middle, side);

        // The neighbour runs through the shared edge the other way.
        var (uncle, facing) = Across(cell >> 2, side, depth - 1);
        return ((4 * uncle) + (child == side ? (facing + 1) % 3 : facing), facing);
    }

    private readonly record struct Triangle(Point A, Point B, Point C)
    {
        public static Triangle OfFace(int face) => new(Vertices[Faces[face][0]], Vertices[Faces[face][1]], Vertices[Faces[face][2]]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Triangle Child(int child) => child switch
        {
            0 => new(A, (A + B).Unit, (C + A).Unit),
            1 => new((A + B).Unit, B, (B + C).Unit),
            2 => new((C + A).Unit, (B + C).Unit, C),
            _ => new((B + C).Unit, (C + A).Unit, (A + B).Unit),
        };

        /// <summary>How far a place lies within the nearest side. It is negative outside.</summary>
        public double DepthOf(Point place) =>
            Math.Min(A.Cross(B).Unit.Dot(place), Math.Min(B.Cross(C).Unit.Dot(place), C.Cross(A).Unit.Dot(place)));
    }
}
