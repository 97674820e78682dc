using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A Gauss rule on a piece of a patch that never reaches across a seam. One task uses it at a time.</summary>
/// <remarks>
/// Each line along one axis is split where it crosses a seam. The lines' integrals are smooth, but for where a seam leaves through the
/// faces at their ends. Those edges are the seams of the same problem in one dimension less. The idea is that of R. I. Saye, "High-order
/// quadrature methods for implicitly defined surfaces and volumes in hyperrectangles".
/// </remarks>
internal sealed class SeamRule(int points)
{
    /// <summary>How often a face is halved in search of an axis that suits all its seams.</summary>
    private const int MostHalvings = 4;

    private readonly (double[] Points, double[] Weights) gauss = Legendre.Gauss(points);
    private readonly List<double>[] cuts = [[], [], [], []];

    private delegate void Visit(Vector256<double> place, double weight);

    /// <summary>Of the last rule, in the patch's unit cube.</summary>
    public List<Vector256<double>> Places { get; } = [];

    /// <summary>They add up to the piece's share of the unit cube.</summary>
    public List<double> Weights { get; } = [];

    public void Make(Patch patch, Piece piece, Seam[] seams)
    {
        Places.Clear();
        Weights.Clear();
        Cover(patch, piece, (1 << patch.Dimension) - 1, [.. seams.Select(seam => new Trace(seam, default, 0))], 0, (place, weight) =>
        {
            Places.Add(place);
            Weights.Add(weight);
        });
    }

    /// <summary>Visits the points of a rule over some of the axes.</summary>
    /// <param name="axes">A bit for each.</param>
    private void Cover(Patch patch, Piece piece, int axes, List<Trace> traces, int halvings, Visit visit)
    {
        if (axes == 0)
        {
            visit(default, 1);
            return;
        }

        List<Trace> crossing = [];
        List<Enclosure> levels = [];
        foreach (var trace in traces)
        {
            var level = patch.Enclose(trace.Seam.Level, new Piece(trace.Onto(piece.Low), trace.Onto(piece.High)), points);
            if (trace.Seam.Crossings(level.Value).Count == 0)
                continue;
            crossing.Add(trace);
            levels.Add(level);
        }

        var (axis, isMonotone) = PieceSurvey.BestAxis(CollectionsMarshal.AsSpan(levels), axes);
        if (!isMonotone && halvings > 0 && levels.Exists(level => level.Slopes.Size > 0))
        {
            var (lower, upper) = piece.Halve(Enumerable.Range(0, 4).Where(it => (axes >> it & 1) == 1)
                .MaxBy(it => levels.Sum(level => level.Slopes[it].Width / level.Slopes.Size)));
            Cover(patch, lower, axes, crossing, halvings - 1, visit);
            Cover(patch, upper, axes, crossing, halvings - 1, visit);
            return;
        }

        var (low, high) = patch.Inside(piece);
        List<Trace> edges = [];
        for (int at = 0; at < crossing.Count; at++)
        {
            edges.Add(crossing[at].On(axis, low[axis]));
            if (!levels[at].Slopes[axis].IsZero)
                edges.Add(crossing[at].On(axis, high[axis]));
        }

        Cover(patch, piece, axes & ~(1 << axis), edges, MostHalvings, (place, weight) =>
        {
            var ends = cuts[axis];
            ends.Clear();
            foreach (var trace in crossing)
                Crossings.Add(ends, patch, trace.Seam, trace.Onto(place), axis, low[axis], high[axis]);
            ends.Sort();
            ends.Add(piece.High[axis]);
            double start = piece.Low[axis];
            foreach (double end in ends)
            {
                double length = end - start;
                for (int point = 0; point < points && length > 0; point++)
                    visit(place.WithElement(axis, start + (length * gauss.Points[point])), weight * length * gauss.Weights[point]);
                start = end;
            }
        });
    }

    /// <summary>A seam on a face of the piece.</summary>
    /// <param name="Axes">A bit for each axis along which the face lies at <paramref name="Face"/>.</param>
    private readonly record struct Trace(Seam Seam, Vector256<double> Face, int Axes)
    {
        public Trace On(int axis, double position) => new(Seam, Face.WithElement(axis, position), Axes | (1 << axis));

        public Vector256<double> Onto(Vector256<double> place) => Vector256.ConditionalSelect(
            Vector256.Equals(Vector256.Create((long)Axes) & Vector256.Create(1L, 2, 4, 8), Vector256<long>.Zero).AsDouble(), place, Face);
    }
}
