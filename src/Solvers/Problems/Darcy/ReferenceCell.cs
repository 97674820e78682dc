namespace TaskSolver.Solvers.Darcy;

/// <summary>The bases of one shape and degree, at the points of its rules. A table has a row for each point.</summary>
internal sealed class ReferenceCell
{
    public ReferenceCell(CellShape shape, int degree, int? loadPoints)
    {
        (Shape, Degree) = (shape, degree);
        (Basis, Trace) = (new OrthonormalBasis(shape, degree), new TraceBasis(shape.Facet, degree));
        (Rule, LoadRule) = (Quadrature.Gauss(shape, degree + 2), Quadrature.Gauss(shape, loadPoints ?? degree + 2));
        SidePoints =
            [.. Enumerable.Range(0, Sides).Select(side => Array.ConvertAll(Trace.Rule.Points, point => shape.OnSide(side, point)))];
        (Values, Slopes) = (Basis.Values(Rule.Points), SlopesOf(Basis, Rule.Points));
        SideValues = Array.ConvertAll(SidePoints, Basis.Values);
        TraceValues = Trace.Values(Trace.Rule.Points);
        (TraceProjection, TraceTesting) = (Trace.Projection(), Trace.Rule.Testing(TraceValues));
        (Places, LoadPlaces, SidePlaces) = (PlacesOf(Rule.Points), PlacesOf(LoadRule.Points), Array.ConvertAll(SidePoints, PlacesOf));
    }

    public CellShape Shape { get; }

    public int Degree { get; }

    public int Dimension => Shape.Dimension;

    public int Sides => Shape.Sides.Length;

    public OrthonormalBasis Basis { get; }

    public TraceBasis Trace { get; }

    public Quadrature Rule { get; }

    public Quadrature LoadRule { get; }

    public double[][][] SidePoints { get; }

    public Point[] Places { get; }

    public Point[] LoadPlaces { get; }

    public Point[][] SidePlaces { get; }

    public double[,] Values { get; }

    public double[][,] Slopes { get; }

    public double[][,] SideValues { get; }

    public double[,] TraceValues { get; }

    public double[,] TraceProjection { get; }

    public double[,] TraceTesting { get; }

    public static Point[] PlacesOf(double[][] points) => Array.ConvertAll(points, point => Point.Of(point));

    public double[][,] SlopesOf(OrthonormalBasis basis, double[][] points) =>
        [.. Enumerable.Range(0, Dimension).Select(axis => basis.Slopes(points, axis))];

    /// <summary>A table for each component of the Raviart-Thomas functions, and one of their divergences.</summary>
    public (double[][,] Components, double[,] Divergences) RaviartThomas(double[][] points)
    {
        var richer = new OrthonormalBasis(Shape, Degree + 1);
        var (values, slopes, axes) = (richer.Values(points), SlopesOf(richer, points), Enumerable.Range(0, Dimension));

        // Each function is a scalar one along an axis or, with the axis −1, times the vector from the centre.
        (int Function, int Axis)[] functions =
        [
            .. from axis in axes
               from function in Enumerable.Range(0, Shape.IsSimplex ? Basis.Size : richer.Size)
               where Shape.IsSimplex || richer.OrdersOf(function)[1 - axis] <= Degree
               select (function, axis),
            .. from function in Enumerable.Range(0, Basis.Size)
               where Shape.IsSimplex && Basis.OrdersOf(function).Sum() == Degree
               select (function, -1),
        ];
        return (
            [.. axes.Select(axis =>
                Tables.Of(points.Length, functions.Length, (at, i) => Direction(at, i, axis) * values[at, functions[i].Function]))],
            Tables.Of(points.Length, functions.Length, (at, i) =>
                axes.Sum(axis => Direction(at, i, axis) * slopes[axis][at, functions[i].Function])
                + (functions[i].Axis < 0 ? Dimension * values[at, functions[i].Function] : 0)));

        double Direction(int point, int function, int axis) =>
            functions[function].Axis < 0 ? points[point][axis] - (1.0 / Sides) : functions[function].Axis == axis ? 1 : 0;
    }
}
