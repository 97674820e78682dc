namespace TaskSolver.Solvers.Darcy;

/// <summary>Conductances that a cell has besides its K, for flows that pass where its polynomials cannot follow them.</summary>
/// <remarks>
/// A link adds its conductance times the mean square of some differences of pressure to the cell's energy, so mass is conserved under
/// every method. A cell has a link for each ridge, which joins the traces of both sides there through u. A quadrilateral has one more
/// for each side and each diagonal, which joins the traces at its two ends.
/// </remarks>
internal static class CellLinks
{
    private static readonly Ridge[] OfTriangle = Find(CellShape.Triangle), OfQuadrilateral = Find(CellShape.Quadrilateral);
    private static readonly Ridge[] OfTetrahedron = Find(CellShape.Tetrahedron);

    public static Ridge[] RidgesOf(CellShape shape) =>
        shape.Dimension == 3 ? OfTetrahedron : shape.IsSimplex ? OfTriangle : OfQuadrilateral;

    /// <summary>The corners at the ends of a quadrilateral's sides, in their order, and then of its diagonals.</summary>
    public static int[][] Lines { get; } = [.. CellShape.Quadrilateral.Sides, [0, 2], [1, 3]];

    /// <summary>The links of the ridges come first.</summary>
    public static int Count(CellShape shape) => RidgesOf(shape).Length + (shape.IsSimplex ? 0 : Lines.Length);

    /// <summary>A quadrilateral's links, if only that of one line conducts.</summary>
    public static double[] ForLine(int line, double conductance) =>
        [.. new double[OfQuadrilateral.Length], .. Lines.Select((_, other) => other == line ? conductance : 0)];

    /// <summary>From one end of a quadrilateral's line to the other.</summary>
    public static Point Way(in CellMap map, int line) =>
        map.At(Point.Of(map.Shape.Corners[Lines[line][1]])) - map.At(Point.Of(map.Shape.Corners[Lines[line][0]]));

    /// <summary>For each link, the differences that it resists, as rows over the unknowns of u and then of each side.</summary>
    public static double[][,] Differences(ReferenceCell reference)
    {
        var (shape, size, traceSize) = (reference.Shape, reference.Basis.Size, reference.Trace.Size);
        var (ridges, all) = (RidgesOf(shape), size + (reference.Sides * traceSize));
        var (shares, weights) = Quadrature.GaussJacobi(shape.Dimension == 3 ? reference.Degree + 1 : 1, 0);
        return
        [
            .. ridges.Select(ridge => reference.Degree == 0 ? PastPressure(ridge) : Across(ridge)),
            .. Lines.Take(Count(shape) - ridges.Length).Select(Along),
        ];

        // A constant u would join all of the cell's links to each other. So here the two halves of each are in series.
        double[,] PastPressure(Ridge ridge)
        {
            double[] first = Trace(ridge.First, OnSide(ridge, ridge.First, 0));
            double[] second = Trace(ridge.Second, OnSide(ridge, ridge.Second, 0));
            return Tables.Of(1, all, (_, column) => (first[column] - second[column]) / Math.Sqrt(2));
        }

        double[,] Across(Ridge ridge)
        {
            double[][] rows =
            [
                .. from side in new[] { ridge.First, ridge.Second }
                   from point in shares.Zip(weights)
                   let place = OnSide(ridge, side, point.First)
                   let pressure = Row(reference.Basis.Values([shape.OnSide(side, place)]), 0)
                   select pressure.Zip(Trace(side, place), (u, trace) => Math.Sqrt(point.Second) * (u - trace)).ToArray(),
            ];
            return Tables.Of(rows.Length, all, (row, column) => rows[row][column]);
        }

        // The first row passes the flow on through the sides that cross the line. The others join each end to its other side. They
        // leave u out, since the cell's own K may be smaller than their rounding.
        double[,] Along(int[] line)
        {
            var ends = Array.ConvertAll(line, corner =>
            {
                var ridge = Array.Find(ridges, ridge => ridge.From == corner)!;
                int side = shape.Sides[ridge.First].All(line.Contains) ? ridge.Second : ridge.First, other = ridge.Other(side);
                return (Crossing: Trace(side, OnSide(ridge, side, 0)), Other: Trace(other, OnSide(ridge, other, 0)));
            });
            return Tables.Of(3, all, (row, column) => row == 0
                ? ends[0].Crossing[column] - ends[1].Crossing[column]
                : ends[row - 1].Crossing[column] - ends[row - 1].Other[column]);
        }

        double[] OnSide(Ridge ridge, int side, double share) =>
        [
            .. shape.Facet.Corners[Array.IndexOf(shape.Sides[side], ridge.From)]
                .Zip(shape.Facet.Corners[Array.IndexOf(shape.Sides[side], ridge.To)], (from, to) => from + (share * (to - from))),
        ];

        double[] Trace(int side, double[] place) => Row(reference.Trace.Values([place]), size + (side * traceSize));

        double[] Row(double[,] values, int first) =>
            [.. new double[first], .. values.Cast<double>(), .. new double[all - first - values.Length]];
    }

    private static Ridge[] Find(CellShape shape) =>
    [
        .. from first in Enumerable.Range(0, shape.Sides.Length)
           from second in Enumerable.Range(0, first)
           let corners = shape.Sides[first].Intersect(shape.Sides[second]).ToArray()
           where corners.Length > 0
           select new Ridge(first, second, corners[0], corners[^1]),
    ];
}

/// <summary>Where two sides of a cell meet: in an edge between two corners or, in 2D, in one corner.</summary>
internal sealed record Ridge(int First, int Second, int From, int To)
{
    public int Other(int side) => First + Second - side;
}
