using System.Runtime.Intrinsics;
using static System.FormattableString;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>
/// A part of a cell or of a way on a <see cref="TangentPlane"/>, with the formula there in the chart's x and y and the height z.
/// </summary>
/// <param name="Corners">Two for a way; else four, in the order of a <see cref="Patch"/>.</param>
internal sealed record TangentPlanePart(Vector256<double>[] Corners, Formula Formula, Formula Inverse);

/// <summary>
/// A formula on a plane that touches the sphere, as seen from the centre. Cells have straight sides there, even at a pole.
/// </summary>
/// <remarks>
/// The longitude jumps at the date line, and no bounds are of use across that. So each hemisphere has a formula that is smooth a little
/// beyond it, and what crosses the line is cut there.
/// </remarks>
internal sealed class TangentPlane
{
    private readonly Point alongX, alongY, centre;
    private readonly TangentPlanePart east, west;

    /// <summary>The chart round a cell of the coarsest grid, which serves all the cells within that.</summary>
    public TangentPlane(ShellData data, ShellGrid coarsest, int cell)
    {
        Span<Point> corners = stackalloc Point[coarsest.Sides];
        coarsest.Corners(cell, corners);
        centre = coarsest.Centre(cell);
        alongY = centre.Cross(corners[1] - corners[0]).Unit;
        alongX = alongY.Cross(centre);
        string x = Component(it => it.X), y = Component(it => it.Y), z = Component(it => it.Z);
        (east, west) = (Hemisphere($"pi/2-atan2({x},{y})"), Hemisphere($"atan2({x},-({y}))-pi/2"));

        string Component(Func<Point, double> of) => Invariant($"({of(alongX):R})*x+({of(alongY):R})*y+({of(centre):R})");

        TangentPlanePart Hemisphere(string longitude)
        {
            var formula = data.At($"atan2({z},hypot({x},{y}))", longitude).Formula!;
            return new([], formula, formula.Inverse);
        }
    }

    /// <summary>The area on the sphere for a unit area of the chart.</summary>
    public static double Density(Vector256<double> point)
    {
        double square = 1 + (point[0] * point[0]) + (point[1] * point[1]);
        return 1 / (square * Math.Sqrt(square));
    }

    public Point PlaceOf(double x, double y) => (centre + (x * alongX) + (y * alongY)).Unit;

    /// <param name="corners">The two ends of a way, or the corners of a cell in turn.</param>
    public IEnumerable<TangentPlanePart> PartsOf(Point[] corners)
    {
        // A corner that lies on the line but for rounding cuts off nothing.
        Point[] places = Array.ConvertAll(corners, corner => Math.Abs(corner.Y) < 1e-14 ? corner with { Y = 0 } : corner);
        bool isEast = places.Any(place => place.Y > 0), isWest = places.Any(place => place.Y < 0);
        return isEast && isWest && places.Any(place => place.X < 1e-14)
            ? Patches(Polygon.Clipped(places, place => place.Y), east).Concat(Patches(Polygon.Clipped(places, place => -place.Y), west))
            : Patches(places, isEast ? east : west);
    }

    /// <summary>
    /// Other polygons become a quadrilateral at each corner. One with two corners in one place would have no slopes there.
    /// </summary>
    private IEnumerable<TangentPlanePart> Patches(Point[] corners, TangentPlanePart hemisphere)
    {
        var points = Array.ConvertAll(corners, place => Vector256.Create(place.Dot(alongX), place.Dot(alongY), 0, 0) / place.Dot(centre));
        int count = points.Length;
        var middle = points.Aggregate(Vector256.Add) / count;
        return count is 2 or 4
            ? [hemisphere with { Corners = count == 2 ? points : [points[0], points[1], points[3], points[2]] }]
            : points.Select((point, at) => hemisphere with
            {
                Corners = [point, (point + points[(at + 1) % count]) / 2, (point + points[(at + count - 1) % count]) / 2, middle],
            });
    }
}
