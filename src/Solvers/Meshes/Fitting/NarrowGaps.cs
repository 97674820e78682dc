using static TaskSolver.Solvers.Meshes.JumpProbe;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A narrow place between two jumps of a coefficient, or between one and a side, for which a cell is too coarse.</summary>
/// <param name="Side">The side of the box that bounds it, or −1 between two jumps.</param>
/// <param name="IsPoor">Whether it conducts less than its walls, so that the flow crosses it. Otherwise the flow runs along it.</param>
/// <param name="Excess">The cell's error over what is allowed.</param>
internal sealed record Gap(Point Place, double Width, int Side, bool IsPoor, double Excess);

/// <summary>Finds the gaps and necks that a cell does not resolve. The whole flow may depend on their width.</summary>
/// <param name="bend">The share of its width by which a gap may differ from one between straight facets.</param>
internal sealed class NarrowGaps(UnstructuredMesh box, JumpProbe probe, double bend)
{
    private const int Rays = 32;

    /// <summary>Among more seams than this, the search for corners would take too long.</summary>
    private const int MostSeams = 12;

    /// <summary>The size of the cells at a corner, over the width of its gap.</summary>
    private double CornerCells => box.Dimension == 2 ? 2 : 10;

    /// <summary>The gap on either side of a curved seam. A layer of even thickness is none, since its two faces are cut alike.</summary>
    /// <param name="near">The seams within two cells.</param>
    /// <param name="size">The cell's diameter.</param>
    public Gap? Beside(Seam seam, Seam[] near, Point centre, double size)
    {
        if (!seam.IsJump || (near.Length < 2 && NearestSide(centre).Distance > 2 * size)
            || probe.Meeting([seam], centre, size) is not { } middle)
        {
            return null;
        }

        // Pairs of points on the seam, a cell apart: one pair in 2D, and three that are turned by 60° in 3D.
        Point normal = probe.Normal(seam, middle), first = normal.Cross(Math.Abs(normal.Z) < 0.7 ? new(0, 0, 1) : new(1, 0, 0)).Unit;
        Point[] ends = [.. Circle(first, normal.Cross(first), box.Dimension == 2 ? 2 : 6, 0)
            .Select(way => probe.Meeting([seam], middle + (size / 2 * way), size)).OfType<Point>()];
        if (ends.Length < (box.Dimension == 2 ? 2 : 6))
            return null;
        double ownBend = Bends([.. ends.Select(end => (end - middle).Dot(normal))]).Size;
        return ownBend < probe.Skin / 100 ? null : Towards(1) ?? Towards(-1);

        Gap? Towards(int sign)
        {
            var way = sign * normal;
            double inside = probe.ValueAt(middle + (probe.Skin * way)), wall = probe.ValueAt(middle - (probe.Skin * way));
            int axis = Enumerable.Range(0, box.Dimension).MaxBy(axis => Math.Abs(way[axis])), side = (2 * axis) + (way[axis] > 0 ? 1 : 0);
            var hit = probe.Cast(near, middle, way, size) is { } found && found.Distance < ToSide(middle) ? found : (Hit?)null;
            double width = hit?.Distance ?? ToSide(middle), contrast = WallContrast(inside, wall, hit);
            if (Math.Abs(width) > size || contrast < LeastContrast)
                return null;
            double[] widths = [.. ends.Select(end => hit is null ? ToSide(end)
                : probe.Cast(near, end, sign * probe.Normal(seam, end), 2 * size) is { } other && other.Seam == hit.Value.Seam
                    ? other.Distance
                    : double.NaN)];
            var bends = Bends([.. widths.Select(other => other - width)]);

            // In space a flow goes round the point at which two insulators nearly touch.
            if (box.Dimension == 3 && inside > wall && bends.Min > bends.Max / 5)
                return null;

            // Where the gap is narrower than its length over the contrast, the walls limit the flow.
            double allowed = bend * (widths.Append(width).Max(Math.Abs) + (LeastContrast * size / contrast));
            double excess = Math.Min(bends.Max, 2 * ownBend) / allowed;
            return excess > 1 ? new Gap(middle, Math.Max(0, width), hit is null ? side : -1, inside < wall, excess) : null;

            double ToSide(Point from) => (Plane(side) - from[axis]) / (sign * probe.Normal(seam, from)[axis]);
        }
    }

    /// <summary>The gap before a corner near the cell, or before an edge in 3D. There the flow bends on the gap's scale.</summary>
    /// <inheritdoc cref="Beside"/>
    public Gap? AtCorner(Seam[] near, Point centre, double size)
    {
        // Grid lines have resolved what lies between jumps along the axes.
        if (near.Length is < 2 or > MostSeams || (near.Length == 2 && NearestSide(centre).Distance > 2 * size) || near.All(IsAligned))
            return null;
        var pairs = from first in near.Index() from second in near.Skip(first.Index + 1) select new[] { first.Item, second };
        return pairs.Where(seams => seams.Any(seam => seam.IsJump))
            .Select(seams => box.Dimension == 2 ? Before(seams, centre) : AlongEdge(seams))
            .FirstOrDefault(gap => gap is not null);

        // An edge that merely runs into something has no gap.
        Gap? AlongEdge(Seam[] seams)
        {
            var along = size / 2 * probe.Normal(seams[0], centre).Cross(probe.Normal(seams[1], centre)).Unit;
            return Before(seams, centre + along) is { } one && Before(seams, centre - along) is { } other
                && one.Width < 2 * other.Width && other.Width < 2 * one.Width ? one : null;
        }

        Gap? Before(Seam[] seams, Point start)
        {
            if (probe.Meeting(seams, start, size) is not { } corner)
                return null;
            Point normal = probe.Normal(seams[0], corner), across = normal.Cross(probe.Normal(seams[1], corner)).Unit.Cross(normal);
            Point[] ways = [.. Circle(normal, across, Rays, 0.3)];
            double[] values = [.. ways.Select(way => probe.ValueAt(corner + (1e3 * probe.Skin * way)))];

            // The gap is of the material that most of the corner is surrounded by.
            double inside = values.Order().ElementAt(values.Length / 2), wall = values.MaxBy(value => Contrast(value, inside));
            Point[] open = [.. ways.Where((_, at) => Contrast(values[at], inside) < LeastContrast)];
            if (open.Length == ways.Length || 2 * open.Length <= ways.Length)
                return null;
            bool isOnGrid = seams.All(IsAligned);
            var (side, distance) = NearestSide(corner);
            return open.Select(way => probe.Cast(near, corner, way, size / CornerCells))
                .Where(hit => hit is { Seam: var seam } && WallContrast(inside, wall, hit) >= LeastContrast
                    && !(isOnGrid && IsAligned(seam)) && (box.Dimension == 2 || seams.All(own => own.Family != seam.Family)))
                .Select(hit => (Side: -1, hit!.Value.Distance)).Append((Side: side, Distance: isOnGrid ? size : distance))
                .Where(gap => gap.Distance > 1e3 * probe.Skin && gap.Distance < size / CornerCells)
                .Select(gap => new Gap(corner, gap.Distance, gap.Side, inside < wall, size / CornerCells / gap.Distance))
                .MinBy(gap => gap.Width);
        }

        bool IsAligned(Seam seam) => probe.Gradient(seam, centre) is var (x, y, z) && new[] { x, y, z }.Count(part => part != 0) < 2;
    }

    /// <summary>The smaller of a gap's contrasts with its two walls. It is 1 if one wall conducts more and the other less.</summary>
    /// <param name="other">Null for a side of the box.</param>
    private static double WallContrast(double inside, double wall, Hit? other) =>
        other is not { Beyond: var beyond } ? Contrast(inside, wall)
        : beyond > inside == wall > inside ? Math.Min(Contrast(inside, wall), Contrast(inside, beyond))
        : 1;

    /// <summary>The least and the most by which a quadratic rises from the middle of a <see cref="Circle"/> to a diameter's ends.</summary>
    private static Bounds Bends(double[] rises)
    {
        double[] means = [.. rises.Zip(rises.Skip(rises.Length / 2), (one, other) => (one + other) / 2)];
        double mean = means.Average(), swing = Math.Sqrt(2 * means.Average(one => (one - mean) * (one - mean)));
        return new(mean - swing, mean + swing);
    }

    private static IEnumerable<Point> Circle(Point first, Point second, int count, double phase) => Enumerable.Range(0, count)
        .Select(at => double.SinCosPi(2 * (at + phase) / count)).Select(turn => (turn.CosPi * first) + (turn.SinPi * second));

    private double Plane(int side) => (side % 2 == 0 ? box.Lowest : box.Highest)[side / 2];

    /// <summary>A side on which the point lies does not count.</summary>
    private (int Side, double Distance) NearestSide(Point point) => Enumerable.Range(0, 2 * box.Dimension)
        .Select(side => (Side: side, Distance: Math.Abs(Plane(side) - point[side / 2])))
        .Where(side => side.Distance > 1e3 * probe.Skin).MinBy(side => side.Distance);
}
