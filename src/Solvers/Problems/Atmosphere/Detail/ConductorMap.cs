namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Decides whether a conductor joins some bodies within a box of a <see cref="ConductorChart"/>.</summary>
/// <remarks>
/// The box is divided into convex regions, with a door wherever a common side may conduct. A route through the doors either conducts all
/// along, or the regions in which it meets a barrier are cut. A cut runs within the barrier if it can, and so leaves no door. That shows
/// a barrier to be closed with regions that are far wider than it is.
/// </remarks>
internal sealed class ConductorMap(ConductorChart chart, Point[] box)
{
    /// <summary>A map stays undecided if it needs more cuts, or a region that is a smaller share of the box.</summary>
    private const int MostCuts = 4000;
    private const double LeastShare = 1e-11;

    /// <summary>A region with more barriers across one side is soon halved anyway.</summary>
    private const int MostBarriers = 4;

    private readonly Point size = box[2] - box[0];
    private readonly List<Start> starts = [];

    /// <summary>False only if barriers are sure to keep the points of each body from those of all others.</summary>
    public bool MayJoin(List<Point[]> bodies)
    {
        Region whole = new(box);
        starts.AddRange(bodies.SelectMany((places, body) => places.Select(place => new Start(body, place) { Region = whole })));
        for (int cuts = 0; FindRoute() is { } route;)
        {
            Region[] barred = [.. route.Where(leg => chart.BarrierOn(leg.From, leg.To) is not null).Select(leg => leg.Region)];
            if (barred.Length == 0 || (cuts += barred.Length) > MostCuts)
                return true;
            foreach (var region in barred)
            {
                if ((AlongBarrier(region.Corners) ?? Halving(region.Corners)) is not { } level)
                    return true;
                Cut(region, level);
            }
        }

        return false;
    }

    private static void Link(Region one, Region other, Point[] ends, Point? opening)
    {
        if (opening is not { } point)
            return;
        one.Doors.Add(new(other, ends, point));
        other.Doors.Add(new(one, ends, point));
    }

    /// <summary>All bodies spread through the doors at once, until two of them meet.</summary>
    private IEnumerable<Leg>? FindRoute()
    {
        Dictionary<Region, Arrival> first = [];
        Queue<Arrival> waiting = new(starts.Select(start => new Arrival(start.Body, start.Region, start.Place, null)));
        while (waiting.TryDequeue(out var next))
        {
            if (first.TryAdd(next.Region, next))
            {
                foreach (var door in next.Region.Doors)
                    waiting.Enqueue(new(next.Body, door.To, door.Opening, next));
            }
            else if (first[next.Region] is var earlier && earlier.Body != next.Body)
            {
                return [.. earlier.Legs(), new(next.Region, earlier.Place, next.Place), .. next.Legs()];
            }
        }

        return null;
    }

    /// <summary>The level of a line that crosses a region within a thin barrier, if one is found.</summary>
    private Func<Point, double>? AlongBarrier(Point[] corners)
    {
        List<Point> crossings = [];
        for (int from = corners.Length - 1, to = 0; to < corners.Length; from = to++)
        {
            Point[] ends = [.. chart.BarriersAcross(corners[from], corners[to]).Take(MostBarriers)];
            foreach (var end in ends)
            {
                foreach (var start in crossings.Where(start => chart.ConductorOn(start, end) is null))
                    return point => (point - start).Cross(end - start).Z;
            }

            crossings.AddRange(ends);
        }

        return null;
    }

    /// <summary>The level of a line across a region's longer extent. Null if the region is too small.</summary>
    private Func<Point, double>? Halving(Point[] corners)
    {
        int axis = Extent(0).Width / size.X > Extent(1).Width / size.Y ? 0 : 1;
        double position = double.Lerp(Extent(axis).Min, Extent(axis).Max, Piece.OffCentre);
        return Extent(axis).Width < LeastShare * size[axis] ? null : point => point[axis] - position;

        Bounds Extent(int along) => new(corners.Min(corner => corner[along]), corners.Max(corner => corner[along]));
    }

    /// <summary>Replaces a region by its parts on either side of the line on which a level is 0.</summary>
    private void Cut(Region region, Func<Point, double> level)
    {
        Region above = PartOf(region, level), below = PartOf(region, point => -level(point));
        if (above.Corners.Intersect(below.Corners).ToArray() is [var from, .., var to])
            Link(above, below, [from, to], chart.ConductorOn(from, to));
        foreach (var door in region.Doors)
            door.To.Doors.RemoveAll(back => back.To == region);
        foreach (var start in starts.Where(start => start.Region == region))
            start.Region = level(start.Place) >= 0 ? above : below;
    }

    private Region PartOf(Region region, Func<Point, double> level)
    {
        Region part = new(Polygon.Clipped(region.Corners, level));
        foreach (var door in region.Doors)
        {
            if (Polygon.Clipped(door.Ends, level) is [var from, var to] ends)
                Link(part, door.To, ends, ends.SequenceEqual(door.Ends) ? door.Opening : chart.ConductorOn(from, to));
        }

        return part;
    }

    private sealed class Region(Point[] corners)
    {
        public Point[] Corners => corners;

        public List<Door> Doors { get; } = [];
    }

    /// <param name="Opening">A point between the ends that may conduct.</param>
    private sealed record Door(Region To, Point[] Ends, Point Opening);

    private sealed record Start(int Body, Point Place)
    {
        public required Region Region { get; set; }
    }

    private sealed record Leg(Region Region, Point From, Point To);

    /// <summary>Where a body enters a region, and where it was before.</summary>
    private sealed record Arrival(int Body, Region Region, Point Place, Arrival? Before)
    {
        public IEnumerable<Leg> Legs()
        {
            for (var last = this; last.Before is { } before; last = before)
                yield return new(before.Region, before.Place, last.Place);
        }
    }
}
