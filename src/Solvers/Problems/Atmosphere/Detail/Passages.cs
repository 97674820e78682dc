namespace TaskSolver.Solvers.Atmosphere;

/// <summary>What one layer of a column holds that is too narrow for the ways.</summary>
/// <param name="IsMissed">Whether it holds a channel or lies beside a gap. The ways may cross those, but not follow them.</param>
/// <param name="PinchedWays">A bit for each side whose way runs through a narrow gap, and so takes that for as wide as the column.</param>
internal readonly record struct Passage(bool IsMissed, int PinchedWays);

/// <summary>Finds the channels of high α_S, and the gaps in barriers of low α_S, that are narrower than the columns. Thread-safe.</summary>
internal sealed class Passages(IntegratedFunction function, ShellGrid grid)
{
    /// <summary>In widths of the column: how far the formula is followed, and how much further the ways may go round an obstacle.</summary>
    private const double Reach = 3.25, Detour = 0.5;

    /// <summary>In widths of the column: a way is pinched if barriers come so near on both its sides.</summary>
    private const double Flank = 1.0 / 3;

    /// <summary>The least ratio between the conductor and the barrier at which a gap can carry much of the flux.</summary>
    private const double Contrast = 10;

    /// <summary>The greatest distance between two places.</summary>
    private const double Diameter = 2;

    private readonly Passage[]?[] found = new Passage[grid.Count][];

    /// <summary>One for each layer.</summary>
    public Passage[] In(int cell) => found[cell] ??= Search(cell);

    private Passage[] Search(int cell)
    {
        var (centre, passages) = (Site.CentreOf(grid, cell), new Passage[function.Spans.Length]);
        if (!function.VariesWithin(centre) || function.DetailAt(centre) is not { } detail)
            return passages;
        var (layers, filled, gaps) = (detail.Rough.Layers, LargestFilling(cell), default(Passage));
        foreach (var (at, layer) in layers.Index())
        {
            // Upright jumps make the same shapes in every layer.
            bool isAsBelow = at > 0 && (!function.Formula.DependsOn(2) || (!layers[at - 1].VariesUpwards && !layer.VariesUpwards
                && layer.Seams.SequenceEqual(layers[at - 1].Seams) && layer.Seams.All(seam => !seam.Level.DependsOn(2))));
            if (!isAsBelow && detail.Cell?[at].Least is { } least)
            {
                gaps = new(IsBesideGap(cell, layer.Index, least), Enumerable.Range(0, grid.Sides)
                    .Sum(side => IsPinched(cell, side, layer.Index, detail.Ways![side][at], least) ? 1 << side : 0));
            }

            // A channel is a conductor that fills no column near by.
            passages[layer.Index] = gaps with { IsMissed = gaps.IsMissed || detail.Means[at] > 2 * filled[layer.Index] };
        }

        return passages;
    }

    /// <summary>For each layer, the largest α_S that holds on all the ways of one column within two sides of a cell.</summary>
    private double[] LargestFilling(int cell)
    {
        double[] largest = new double[function.Spans.Length];
        foreach (var centre in grid.Near(cell).Select(near => Site.CentreOf(grid, near)))
        {
            double[][] ways = [.. Enumerable.Range(0, grid.Sides).Select(side => function.At(centre with { Side = side }, largest.Length))];
            for (int layer = 0; layer < largest.Length; layer++)
                largest[layer] = Math.Max(largest[layer], ways.Min(way => way[layer]));
        }

        return largest;
    }

    /// <param name="mean">α_S on the way.</param>
    private bool IsPinched(int cell, int side, int layer, double mean, double least)
    {
        if (!(mean > Contrast * least))
            return false;
        Point from = grid.Centre(cell), to = grid.MiddleOf(cell, side), aside = Flank * WidthOf(cell) * from.Cross(to).Unit;
        var chart = ChartRound(from, layer, Math.Sqrt(mean * least));
        return !IsBarred(from, to) && IsBarred(from, from + aside, to + aside, to) && IsBarred(from, from - aside, to - aside, to);

        bool IsBarred(params Point[] places) =>
            places.Zip(places.Skip(1), (start, end) => chart.BarrierOn(chart.Of(start.Unit), chart.Of(end.Unit))).Any(it => it is not null);
    }

    /// <summary>Whether the formula may join two good conductors near a column that the ways keep apart.</summary>
    private bool IsBesideGap(int cell, int layer, double least)
    {
        var (centre, width) = (grid.Centre(cell), WidthOf(cell));
        var near = Spread(cell, centre, Reach * width, (_, _, _) => true)
            .ToDictionary(each => each, each => function.SamplesAt(grid.Centre(each))[layer]);
        if (!(near.Values.Max() > Contrast * least))
            return false;
        double middle = Math.Sqrt(near.Values.Max() * least);
        List<int> conductors = [.. near.Keys.Where(each => near[each] > middle)];

        // A very thin barrier leaves its ways above the middle, and still bars them. What the map takes for a barrier must bar them too.
        double open = Math.Max(middle, conductors.Min(each => near[each]) / Contrast);
        var map = MapRound(cell, layer, Reach * width, conductors, middle, open);
        if (map.Bodies.Count < 2)
            return false;

        // A corridor between two walls may hold no centre. If it opens here, it must be followed to its other end, however far that is.
        Point[] corridors = CorridorsBeside(cell, map.Chart, conductors);
        if (!map.MayJoin(corridors))
            return false;
        for (double distance = 2 * Reach * width; corridors.Length > 0 && !map.MayJoin([]); distance *= 2)
        {
            if (distance >= 2 * Diameter || (map = MapRound(cell, layer, distance, conductors, middle, open)).Bodies.Count < 2)
                return false;
        }

        return true;
    }

    /// <summary>Points of the chart between a column and its neighbours that conduct, but are walled off from all the conductors.</summary>
    private Point[] CorridorsBeside(int cell, ConductorChart chart, List<int> conductors) =>
    [
        .. Enumerable.Range(0, grid.Sides).Select(side => grid.Neighbour(cell, side)).Where(other => other > cell)
            .SelectMany(other => chart.ConductorsWithin(chart.Of(grid.Centre(cell)), chart.Of(grid.Centre(other))))
            .Where(point => conductors.All(each => chart.BarrierOn(point, chart.Of(grid.Centre(each))) is not null)),
    ];

    /// <summary>Sorts some columns into the bodies that the ways join within a distance of a cell.</summary>
    /// <param name="open">The α_S above which a way joins two columns.</param>
    private Surroundings MapRound(int cell, int layer, double distance, List<int> conductors, double middle, double open)
    {
        var centre = grid.Centre(cell);
        var ((south, north), east, farthest) = BoxRound(centre, distance);
        List<int[]> bodies = [];
        for (List<int> left = [.. conductors]; left.Count > 0;)
        {
            var body = Spread(left[0], centre, farthest + (Detour * WidthOf(cell)), (from, side, to) =>
            {
                double way = function.At(new Site(grid.MiddleOf(from, side), grid, from, to), function.Spans.Length)[layer];
                middle = way > open ? middle : Math.Max(middle, Math.Min(2 * way, open));
                return way > open;
            });
            bodies.Add([.. left.Where(body.Contains)]);
            left.RemoveAll(body.Contains);
        }

        var chart = ChartRound(centre, layer, middle);
        return new(chart, [chart.At(south, -east), chart.At(north, -east), chart.At(north, east), chart.At(south, east)],
            [.. bodies.Select(body => Array.ConvertAll(body, each => chart.Of(grid.Centre(each))))]);
    }

    private double WidthOf(int cell) => Math.Max(grid.Spacing, Math.Sqrt(grid.Area(cell)));

    private ConductorChart ChartRound(Point centre, int layer, double middle) =>
        new(function.Formula, centre.Longitude, function.Spans[layer].Middle, middle);

    /// <summary>The latitudes, and the longitudes to either side, within a distance; and the distance of that box's corners.</summary>
    private static (Bounds Latitudes, double East, double Farthest) BoxRound(Point centre, double distance)
    {
        double angle = 2 * Math.Asin(Math.Min(1, distance / 2)), latitude = centre.Latitude;
        var latitudes = new Bounds(latitude - angle, latitude + angle).Within(-Math.PI / 2, Math.PI / 2);
        double east = latitudes.Size < Math.PI / 2 ? Math.Asin(Math.Min(1, Math.Sin(angle) / Math.Cos(latitude))) : Math.PI;
        return (latitudes, east, Math.Max(distance, Math.Max(DistanceTo(latitudes.Min), DistanceTo(latitudes.Max))));

        double DistanceTo(double corner) => (PlaceAt(latitude, 0) - PlaceAt(corner, east)).Length;
        static Point PlaceAt(double lat, double lon) => new(Math.Cos(lat) * Math.Cos(lon), Math.Cos(lat) * Math.Sin(lon), Math.Sin(lat));
    }

    /// <summary>The columns that can be reached from one, within a distance of a centre.</summary>
    /// <param name="passes">Whether one can go from a column through a side to another column.</param>
    private HashSet<int> Spread(int start, Point centre, double distance, Func<int, int, int, bool> passes)
    {
        HashSet<int> reached = [start];
        Queue<int> waiting = new([start]);
        while (waiting.TryDequeue(out int from))
        {
            for (int side = 0; side < grid.Sides; side++)
            {
                if (grid.Neighbour(from, side) is >= 0 and int to && !reached.Contains(to)
                    && (grid.Centre(to) - centre).Length <= distance && passes(from, side, to))
                {
                    reached.Add(to);
                    waiting.Enqueue(to);
                }
            }
        }

        return reached;
    }

    /// <summary>A box of a chart, and the centres of each body in it.</summary>
    private sealed record Surroundings(ConductorChart Chart, Point[] Box, List<Point[]> Bodies)
    {
        public bool MayJoin(Point[] extraBody) => new ConductorMap(Chart, Box).MayJoin([.. Bodies, extraBody]);
    }
}
