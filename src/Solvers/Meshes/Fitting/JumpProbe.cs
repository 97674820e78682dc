namespace TaskSolver.Solvers.Meshes;

/// <summary>Finds points on the seams of a coefficient, and how far it is from there to its next jump.</summary>
/// <param name="size">The magnitude of the coordinates, which sets their rounding.</param>
internal sealed class JumpProbe(Formula formula, int dimension, double size)
{
    /// <summary>A smaller jump does not count.</summary>
    public const double LeastContrast = 4;

    private const int Points = 4, MostSteps = 8;

    private readonly Roughness roughness = new();
    private readonly Dictionary<Seam, Formula[]> gradients = new(ReferenceEqualityComparer.Instance);
    private readonly List<double> crossings = [];

    /// <summary>A distance that rounding cannot bridge.</summary>
    public double Skin { get; } = 5e-14 * size;

    public static double Contrast(double one, double other) => one > 0 && other > 0 ? Math.Max(one / other, other / one) : 1;

    /// <summary>The level at a point, measured from the nearest seam.</summary>
    public static double Offset(Seam seam, Point at) =>
        seam.Level.ValueAt(at) is var level && seam.Repeats ? Math.IEEERemainder(level, 1) : level;

    public double ValueAt(Point at) => formula.ValueAt(at);

    public Point Gradient(Seam seam, Point at)
    {
        if (!gradients.TryGetValue(seam, out var parts))
            gradients[seam] = parts = [seam.Level.Derivative(0), seam.Level.Derivative(1), seam.Level.Derivative(2)];
        return new(parts[0].ValueAt(at), parts[1].ValueAt(at), parts[2].ValueAt(at));
    }

    public Point Normal(Seam seam, Point at) => Gradient(seam, at).Unit;

    /// <summary>About the angle by which a seam turns over a length, from its curvature near a point.</summary>
    public double Turn(Seam seam, Point near, double length)
    {
        const double Share = 1e-4;
        double step = Share * length;
        return Meeting([seam], near, length) is { } at
            ? new Point[] { new(step, 0, 0), new(0, step, 0), new(0, 0, step) }
                .Max(move => (Normal(seam, at + move) - Normal(seam, at)).Length) / Share
            : 0;
    }

    public Patch Around(Point centre, double reach) =>
        Patch.Box([.. Enumerable.Range(0, dimension).Select(axis => new Bounds(centre[axis] - reach, centre[axis] + reach))]);

    /// <summary>The seams that may matter in a patch. If a seam's level has seams of its own, those come first.</summary>
    /// <param name="part">A part of the coefficient, to be searched in its place.</param>
    public Seam[] SeamsIn(Patch patch, Formula? part = null) =>
        patch.Enclose(part ?? formula, patch.Whole, Points, roughness).Hidden == 0 ? [] : [.. Enumerable.Reverse(roughness.Seams)];

    /// <summary>The nearest point that lies on all of some seams, by Newton's method. Null if there is none within reach.</summary>
    public Point? Meeting(Seam[] seams, Point from, double reach)
    {
        Span<Point> ways = stackalloc Point[seams.Length];
        var point = from;
        for (int step = 0; step < MostSteps && (point - from).Length <= reach; step++)
        {
            var (move, isThere) = (default(Point), true);
            for (int at = 0; at < seams.Length; at++)
            {
                // Each move stays on the seams before it.
                var (gradient, offset) = (Gradient(seams[at], point), Offset(seams[at], point));
                ways[at] = gradient;
                foreach (var earlier in ways[..at])
                    ways[at] -= gradient.Dot(earlier) / earlier.Dot(earlier) * earlier;
                if (!(ways[at].Length > 1e-3 * gradient.Length))
                    return null;
                move -= (offset + gradient.Dot(move)) / ways[at].Dot(ways[at]) * ways[at];
                isThere &= Math.Abs(offset) <= Skin / 10 * gradient.Length;
            }

            if (isThere)
                return point;
            point += move;
        }

        return null;
    }

    /// <summary>The first jump along a ray, if there is one within reach.</summary>
    /// <param name="way">Of length 1.</param>
    public Hit? Cast(Seam[] seams, Point from, Point way, double reach)
    {
        var ray = Patch.Line(from, from + (reach * way));
        double skin = Skin / reach;

        // A level may turn back at an earlier seam, so each stretch between those is searched on its own.
        List<(double Share, Seam? Seam)> stops = [(0, null), (1, null)];
        foreach (var seam in seams)
        {
            crossings.Clear();
            for (int at = 1; at < stops.Count; at++)
            {
                if (stops[at].Share - stops[at - 1].Share > 2 * skin)
                    Crossings.Add(crossings, ray, seam, default, 0, stops[at - 1].Share + skin, stops[at].Share - skin);
            }

            if (crossings.Count > 0)
                stops = [.. stops.Concat(crossings.Select(share => (Share: share, Seam: (Seam?)seam))).OrderBy(stop => stop.Share)];
        }

        for (int at = 1; at < stops.Count - 1; at++)
        {
            if (Contrast(After(0), After(at)) >= LeastContrast)
                return new Hit(stops[at].Share * reach, After(at), stops[at].Seam!);
        }

        return null;

        double After(int stop) => ValueAt(from + ((stops[stop].Share + stops[stop + 1].Share) / 2 * reach * way));
    }

    /// <param name="Beyond">The coefficient behind the jump.</param>
    public readonly record struct Hit(double Distance, double Beyond, Seam Seam);
}
