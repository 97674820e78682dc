using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A box within the unit cube of a <see cref="Patch"/>. Along an axis on which it is flat, it is a face.</summary>
internal readonly record struct Piece(Vector256<double> Low, Vector256<double> High)
{
    /// <summary>Where a search halves a piece. A jump or a peak at a round number must not fall between the halves.</summary>
    public const double OffCentre = 0.4871303;

    public double Width(int axis) => High[axis] - Low[axis];

    public (Piece Lower, Piece Upper) Split(int axis, double position) =>
        (this with { High = High.WithElement(axis, position) }, this with { Low = Low.WithElement(axis, position) });

    public (Piece Lower, Piece Upper) Halve(int axis) => Split(axis, (Low[axis] + High[axis]) / 2);
}

/// <summary>
/// A cell, a facet or a span of time: the multilinear image of a unit cube of 0 to 4 dimensions in x, y, z and t. A simplex is a cube with
/// some corners in one place, as in <see cref="Quadrature.Gauss"/>.
/// </summary>
internal sealed class Patch
{
    /// <summary>Rounding moves a point by less than this share of its coordinates.</summary>
    private const double Rounding = 1e-14;

    private readonly Vector256<double>[] corners;

    /// <param name="corners">x, y, z and t of each, with the first axis of the cube running fastest.</param>
    public Patch(Vector256<double>[] corners)
    {
        (this.corners, Dimension) = (corners, int.Log2(corners.Length));
        for (int axis = 0; axis < Dimension; axis++)
        {
            // The coordinate that tells two ends of an edge apart most clearly.
            double clearest = 0;
            for (int corner = 0; corner < corners.Length; corner++)
            {
                Vector256<double> near = corners[corner], far = corners[corner | (1 << axis)];
                for (int i = 0; i < 4; i++)
                    clearest = near[i] == far[i] ? clearest : Math.Max(clearest, Math.Abs(far[i] - near[i]) / Reach(i));
            }

            Resolution = Resolution.WithElement(axis, Math.Min(0.01, Rounding / clearest));
        }

        double Reach(int coordinate)
        {
            double reach = 0;
            foreach (var corner in corners)
                reach = Math.Max(reach, Math.Abs(corner[coordinate]));
            return reach;
        }
    }

    public int Dimension { get; }

    /// <summary>Whether it is a triangle or a tetrahedron.</summary>
    public bool IsSimplex { get; private init; }

    /// <summary>Along each axis of the cube, a distance that rounding cannot bridge.</summary>
    public Vector256<double> Resolution { get; }

    public Piece Whole => new(default, Vector256.LessThan(Vector256<double>.Indices, Vector256.Create((double)Dimension))
        & Vector256<double>.One);

    /// <summary>An axis-parallel box. Its axes are those of x, y, z and t whose range is more than a point, in that order.</summary>
    /// <param name="ranges">Coordinates beyond these are 0.</param>
    public static Patch Box(params ReadOnlySpan<Bounds> ranges)
    {
        List<Vector256<double>> corners = [default];
        for (int axis = 0; axis < ranges.Length; axis++)
        {
            for (int corner = 0, count = corners.Count; corner < count; corner++)
            {
                corners[corner] = corners[corner].WithElement(axis, ranges[axis].Min);
                if (!ranges[axis].IsPoint)
                    corners.Add(corners[corner].WithElement(axis, ranges[axis].Max));
            }
        }

        return new Patch([.. corners]);
    }

    public static Patch Line(Point from, Point to) =>
        new([Vector256.Create(from.X, from.Y, from.Z, 0), Vector256.Create(to.X, to.Y, to.Z, 0)]);

    public static Patch OfCell(CellMap map) => Of(map.Shape, place => map.At(Point.Of(place)));

    /// <summary>A side of a cell, with the axes of <see cref="CellShape.OnSide"/>.</summary>
    public static Patch OfSide(CellMap map, int side) => Of(map.Shape.Facet, place => map.At(Point.Of(map.Shape.OnSide(side, place))));

    public static Patch OfSimplex(Point[] vertices) => Of(vertices.Length == 4 ? CellShape.Tetrahedron : CellShape.Triangle,
        place => vertices[Array.IndexOf(place, 1) + 1]);

    /// <summary>The volume that a place in the cube stands for, over the mean. It is taken as 1 unless the patch is a simplex.</summary>
    public double Density(Vector256<double> place) =>
        !IsSimplex || Dimension < 2 ? 1 : 2 * (1 - place[1]) * (Dimension == 3 ? 3 * (1 - place[2]) * (1 - place[2]) : 1);

    /// <summary>x, y, z and t of a place in the cube.</summary>
    public Vector256<double> At(Vector256<double> place)
    {
        Span<Vector256<double>> points = stackalloc Vector256<double>[corners.Length];
        corners.CopyTo(points);
        for (int axis = Dimension - 1; axis >= 0; axis--)
        {
            for (int corner = 0; corner < 1 << axis; corner++)
                points[corner] = Mix(points[corner], points[corner + (1 << axis)], place[axis]);
        }

        return points[0];
    }

    public double Evaluate(Formula formula, Vector256<double> place) => formula.ValueAt(At(place));

    /// <summary>A piece without its skin, so that a jump on one of its faces lies outside in spite of rounding.</summary>
    public Piece Inside(in Piece piece)
    {
        var skin = Vector256.Min(Resolution, (piece.High - piece.Low) / 4);
        return new(piece.Low + skin, piece.High - skin);
    }

    /// <summary>A formula on the inside of a piece, which counts as the cell. See <see cref="BoundedFormula.Enclose"/>.</summary>
    public Enclosure Enclose(Formula formula, in Piece piece, int points, Roughness? roughness = null)
    {
        Span<Enclosure> coordinates = stackalloc Enclosure[4];
        Describe(piece, coordinates);
        return formula.Bounded.Enclose(coordinates, points, roughness);
    }

    /// <summary>A formula that has the same values within the patch, and is shorter if this one is long.</summary>
    public Formula Restrict(Formula formula)
    {
        if (!formula.Bounded.IsLong)
            return formula;
        Span<Enclosure> coordinates = stackalloc Enclosure[4];
        Describe(Whole, coordinates);
        return formula.Bounded.Within(coordinates);
    }

    private void Describe(in Piece piece, Span<Enclosure> coordinates)
    {
        var (low, high) = Inside(piece);
        Span<Vector256<double>> own = stackalloc Vector256<double>[corners.Length];
        corners.CopyTo(own);
        for (int axis = 0, step = 1; axis < Dimension; axis++, step *= 2)
        {
            for (int near = 0; near < own.Length; near++)
            {
                var (start, end) = (own[near], own[near | step]);
                if ((near & step) == 0)
                    (own[near], own[near | step]) = (Mix(start, end, low[axis]), Mix(start, end, high[axis]));
            }
        }

        if (IsSimplex)
            Shrink(own);
        Describe(own, coordinates);
    }

    /// <summary>It starts from the nearer end, so that both ends are exact.</summary>
    private static Vector256<double> Mix(Vector256<double> a, Vector256<double> b, double share) =>
        share < 0.5 ? a + ((b - a) * share) : b + ((b - a) * (share - 1));

    private static Patch Of(CellShape shape, Func<double[], Point> map)
    {
        var corners = new Vector256<double>[1 << shape.Dimension];
        for (int corner = 0; corner < corners.Length; corner++)
        {
            double[] place = new double[shape.Dimension];
            for (int axis = 0; axis < place.Length; axis++)
                place[axis] = shape.IsSimplex ? (corner >> axis == 1 ? 1 : 0) : corner >> axis & 1;
            var (x, y, z) = map(place);
            corners[corner] = Vector256.Create(x, y, z, 0);
        }

        return new Patch(corners) { IsSimplex = shape.IsSimplex };
    }

    /// <summary>The skin of a simplex thins to nothing towards its tip, so its corners are also drawn towards their mean.</summary>
    private void Shrink(Span<Vector256<double>> own)
    {
        Vector256<double> mean = own[0];
        foreach (var corner in own)
            mean += (corner - own[0]) / own.Length;
        double share = 4 * Math.Max(Resolution[0], Math.Max(Resolution[1], Resolution[2]));
        foreach (ref var corner in own)
            corner += (mean - corner) * share;
    }

    /// <summary>A multilinear function and its slopes are extreme at corners.</summary>
    private void Describe(ReadOnlySpan<Vector256<double>> own, Span<Enclosure> coordinates)
    {
        Span<Vector256<double>> least = stackalloc Vector256<double>[4], most = stackalloc Vector256<double>[4];
        Vector256<double> min = own[0], max = own[0], sum = default;
        foreach (var corner in own)
            (min, max, sum) = (Vector256.MinNative(min, corner), Vector256.MaxNative(max, corner), sum + (corner - own[0]));
        for (int axis = 0, step = 1; axis < Dimension; axis++, step *= 2)
        {
            least[axis] = most[axis] = own[step] - own[0];
            for (int near = 1; near < own.Length; near++)
            {
                var edge = own[near | step] - own[near & ~step];
                (least[axis], most[axis]) = (Vector256.MinNative(least[axis], edge), Vector256.MaxNative(most[axis], edge));
            }
        }

        for (int i = 0; i < 4; i++)
        {
            Slopes slopes = new(Vector256.Create(least[0][i], least[1][i], least[2][i], least[3][i]),
                Vector256.Create(most[0][i], most[1][i], most[2][i], most[3][i]));
            coordinates[i] = new(new(min[i], max[i]), slopes, own[0][i] + (sum[i] / own.Length));
        }
    }
}
