using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Tells conductors from barriers along straight lines in latitude and longitude, by a formula's bounds at one height.</summary>
/// <remarks>A point of the chart holds the latitude, the longitude and the height. Its longitudes run on across the date line.</remarks>
/// <param name="longitude">That of the chart's middle.</param>
/// <param name="middle">The value that parts conductors from barriers.</param>
internal sealed class ConductorChart(Formula formula, double longitude, double height, double middle)
{
    /// <summary>The pieces of a line that one search looks at. They are enough to find a feature as thin as rounding allows.</summary>
    private const int MostPieces = 200;

    public Point At(double latitude, double east) => new(latitude, longitude + east, height);

    public Point Of(Point place) => At(place.Latitude, Math.IEEERemainder(place.Longitude - longitude, Math.Tau));

    /// <summary>A point of a line that may conduct. Null if all of the line is sure to lie in a barrier.</summary>
    public Point? ConductorOn(Point from, Point to) => PiecesOf(from, to).FirstOrDefault(piece => piece.Values.Max > middle)?.Middle;

    /// <summary>A point of a line that may lie in a barrier. Null if all of the line is sure to conduct.</summary>
    public Point? BarrierOn(Point from, Point to) => PiecesOf(from, to).FirstOrDefault(piece => !(piece.Values.Min > middle))?.Middle;

    /// <summary>A point in each barrier that crosses a line, except for those in which the line ends.</summary>
    public IEnumerable<Point> BarriersAcross(Point from, Point to)
    {
        if (ConductorNear(from, to) is not { } start || ConductorNear(to, from) is not { } end || BarrierOn(start, end) is not { } found)
            yield break;
        yield return found;
        foreach (var other in BarriersAcross(start, found).Concat(BarriersAcross(found, end)))
            yield return other;
    }

    /// <summary>A point in each conductor that lies between two barriers on a line.</summary>
    public IEnumerable<Point> ConductorsWithin(Point from, Point to)
    {
        List<Point> stretch = [];
        foreach (var point in PiecesOf(from, to).Select(piece => piece.Middle).OrderBy(point => (point - from).Length).SkipWhile(Conducts))
        {
            if (Conducts(point))
            {
                stretch.Add(point);
            }
            else if (stretch.Count > 0)
            {
                yield return stretch[stretch.Count / 2];
                stretch.Clear();
            }
        }
    }

    private bool Conducts(Point point) => formula.Evaluate(point.X, Math.IEEERemainder(point.Y, Math.Tau), height) > middle;

    /// <summary>Samples a line at growing distances from its start.</summary>
    private Point? ConductorNear(Point from, Point to)
    {
        for (double share = 1e-9; share < 1; share *= 2)
        {
            var point = from + (share * (to - from));
            if (Conducts(point))
                return point;
        }

        return null;
    }

    /// <summary>Splits a line until its pieces are of one kind. Longer pieces come first, whose middles lie far from a jump.</summary>
    private IEnumerable<LinePiece> PiecesOf(Point from, Point to)
    {
        Queue<(Patch Line, Piece Piece, Point Turn)> waiting = new();
        double dateLine = Math.CopySign(Math.PI, longitude);
        foreach (int sign in (ReadOnlySpan<int>)[1, -1])
        {
            Point turn = new(0, sign * dateLine > 0 ? 2 * dateLine : 0, 0);
            if (Polygon.Clipped([from, to], point => sign * (point.Y - dateLine)) is [var start, var end])
                waiting.Enqueue((Patch.Line(start - turn, end - turn), new(default, Vector256.CreateScalar(1.0)), turn));
        }

        for (int count = 0; waiting.TryDequeue(out var next); count++)
        {
            var (line, piece, turn) = next;
            var values = line.Enclose(formula, piece, points: 1).Value;
            if (values.Min <= middle && values.Max > middle && count < MostPieces)
            {
                var (lower, upper) = piece.Split(0, double.Lerp(piece.Low[0], piece.High[0], Piece.OffCentre));
                waiting.Enqueue((line, lower, turn));
                waiting.Enqueue((line, upper, turn));
            }
            else
            {
                var found = line.At((piece.Low + piece.High) / 2);
                yield return new(new Point(found[0], found[1], height) + turn, values);
            }
        }
    }

    private sealed record LinePiece(Point Middle, Bounds Values);
}
