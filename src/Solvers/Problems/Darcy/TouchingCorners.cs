using MathNet.Numerics.LinearAlgebra;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Links good conductors that touch only at a corner, or along an edge in 3D, as on a checkerboard.</summary>
/// <remarks>
/// At the distance r from such a contact the pressure goes as r^α, with α near 0. So most of the flow passes closer to it than any cells
/// resolve. A wedge of the angle θ passes k/θ for each factor e in r, and k/θα in all. That becomes the cell's
/// <see cref="CellLinks">link</see> there. Links carry nothing where the pressure is continuous, and K stays as it is.
/// </remarks>
internal sealed class TouchingCorners
{
    /// <summary>Below this contrast the singularity is mild.</summary>
    public const double LeastContrast = 3;

    /// <summary>Cells resolve a mode r^α with α above the mild power. An α below the least is lost in rounding, and is raised.</summary>
    private const double MildPower = 0.8, LeastPower = 1e-20;

    /// <summary>
    /// The good conductors have almost no share in the fall of the pressure. Their links must only be firm beside their K, and get this
    /// depth: a greater one would slow the smoothers. At degree 0 they would add to K, and are left out.
    /// </summary>
    private const double LeastShare = 0.04, FirmDepth = 2;

    private readonly DarcyModel model;
    private readonly Skeleton skeleton;

    /// <summary>For each cell, the logarithm of the geometric mean of K's eigenvalues at its centre.</summary>
    private readonly double[] sizes;

    /// <summary>The cells round one ridge, in their order.</summary>
    private readonly List<(int Cell, Ridge Ridge)> ring = [];

    /// <summary>On the boundary the ring is open, and a Dirichlet condition fixes the pressure at an end.</summary>
    private (bool IsOpen, bool StartsFixed, bool EndsFixed) ends;

    private TouchingCorners(DarcyModel model, double[] sizes) => (this.model, skeleton, this.sizes) = (model, model.Skeleton, sizes);

    /// <summary>The conductances of the links, for the cells that have any.</summary>
    public static Dictionary<int, double[]> Find(TaskRuntime runtime, DarcyModel model, CancellationToken cancellation)
    {
        if (model.Permeabilities.ToArray() is [{ MayJump: false }])
            return [];
        var skeleton = model.Skeleton;
        double[] sizes = PerCell.Find<double>(runtime, "sizes of K", skeleton.CellCount, () => cell =>
        {
            var k = model.MaterialOf(cell).Permeability.At(cell, skeleton.MapOf(cell).Centre);
            return Math.Log(k.X.X) + (Math.Log(k.Normalised.Determinant) / model.Dimension);
        }, cancellation);
        var found = PerCell.Find<RidgeLinks>(runtime, "contacts", skeleton.CellCount, () => new TouchingCorners(model, sizes).LinksOf,
            cancellation);
        Dictionary<int, double[]> links = [];
        for (int cell = 0; cell < found.Length; cell++)
        {
            if (((ReadOnlySpan<double>)found[cell]).ContainsAnyExcept(0))
            {
                links[cell] = new double[CellLinks.Count(skeleton.ShapeOf(cell))];
                found[cell][..CellLinks.RidgesOf(skeleton.ShapeOf(cell)).Length].CopyTo(links[cell]);
            }
        }

        return links;
    }

    private RidgeLinks LinksOf(int cell)
    {
        RidgeLinks links = default;
        var ridges = CellLinks.RidgesOf(skeleton.ShapeOf(cell));
        for (int at = 0; at < ridges.Length; at++)
        {
            ring.Clear();
            ring.Add((cell, ridges[at]));
            bool? startsFixed = Walk(cell, ridges[at], ridges[at].First);
            ring.Reverse();
            ends = startsFixed is { } isFixed ? (true, isFixed, Walk(cell, ridges[at], ridges[at].Second) is true) : default;
            if (HasTwoPeaks())
                links[at] = LinkOf(ring.IndexOf((cell, ridges[at])));
        }

        return links;
    }

    /// <summary>Adds the cells beyond a side to the ring.</summary>
    /// <returns>Null if that leads back to the first cell. Otherwise, whether it ends at a Dirichlet boundary.</returns>
    private bool? Walk(int start, Ridge ridge, int side)
    {
        int from = skeleton.CornersOf(start)[ridge.From], to = skeleton.CornersOf(start)[ridge.To];
        for (int cell = start; ;)
        {
            int facet = skeleton.FacetsOf(cell)[side];
            cell = skeleton.Neighbour(cell, facet);
            if (cell < 0)
                return model.ConditionAt(facet) is { IsDirichlet: true };
            if (cell == start)
                return null;
            int one = skeleton.CornersOf(cell).IndexOf(from), other = skeleton.CornersOf(cell).IndexOf(to);
            foreach (var next in CellLinks.RidgesOf(skeleton.ShapeOf(cell)))
                ridge = (next.From, next.To) == (one, other) || (next.From, next.To) == (other, one) ? next : ridge;
            ring.Add((cell, ridge));
            side = ridge.Other(skeleton.FacetsOf(cell).IndexOf(facet));
        }
    }

    /// <summary>Whether K rises twice round the ring. A Dirichlet boundary counts as its highest, and any other as its lowest.</summary>
    private bool HasTwoPeaks()
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity, variation = 0;
        for (int at = 0; at < ring.Count; at++)
        {
            (least, most) = (Math.Min(least, sizes[ring[at].Cell]), Math.Max(most, sizes[ring[at].Cell]));
            variation += at > 0 ? Math.Abs(sizes[ring[at].Cell] - sizes[ring[at - 1].Cell]) : 0;
        }

        double first = sizes[ring[0].Cell], last = sizes[ring[^1].Cell];
        double before = !ends.IsOpen ? first : ends.StartsFixed ? most : least, after = !ends.IsOpen ? last : ends.EndsFixed ? most : least;
        variation += Math.Abs(first - before) + Math.Abs(before - after) + Math.Abs(after - last);
        return (variation / 2) - (most - least) >= Math.Log(LeastContrast);
    }

    /// <summary>The conductance of each half of one cell's link.</summary>
    private double LinkOf(int own)
    {
        var (corners, ridge) = (skeleton.CornersOf(ring[own].Cell).ToArray(), ring[own].Ridge);
        Point from = skeleton.Mesh.Points[corners[ridge.From]], edge = skeleton.Mesh.Points[corners[ridge.To]] - from;
        Wedge[] wedges = [.. ring.Select(member => WedgeOf(member.Cell, member.Ridge, from + (0.5 * edge)))];
        return 2 * Depth(wedges, own) * wedges[own].K / wedges[own].Angle * (model.Dimension == 3 ? edge.Length : 1);
    }

    /// <summary>A cell at a point of its ridge, in the coordinates that make its K isotropic across the ridge.</summary>
    private Wedge WedgeOf(int cell, Ridge ridge, Point point)
    {
        var map = skeleton.MapOf(cell);
        Tensor k = model.MaterialOf(cell).Permeability.At(cell, point + (1e-6 * (map.Centre - point))), unit = k.Normalised;
        Point first = map.Normal(ridge.First), second = map.Normal(ridge.Second);
        var along = first.Cross(second);
        double sine = Math.Sqrt(unit.Determinant * along.Dot(unit.Inverse * along));
        return new Wedge(k.X.X * sine / along.Length, Math.Atan2(sine, -first.Dot(unit * second)));
    }

    /// <summary>A wedge's 1/α, as a mean over the modes r^α by their shares in the fall of the pressure across it.</summary>
    /// <remarks>The modes are linear within each wedge. Their α² are the eigenvalues of the stiffness over the lumped mass.</remarks>
    private double Depth(Wedge[] wedges, int own)
    {
        int count = wedges.Length;
        int[] free = [.. Enumerable.Range(0, ends.IsOpen ? count + 1 : count)
            .Where(facet => !(facet == 0 && ends.StartsFixed) && !(facet == count && ends.EndsFixed))];
        double[] masses =
            [.. free.Select(facet => wedges.Select((wedge, at) => Math.Abs(Sign(at, facet)) * wedge.K * wedge.Angle / 2).Sum())];
        var modes = Matrix<double>.Build
            .Dense(count, free.Length, (at, column) => Sign(at, free[column]) * Math.Sqrt(wedges[at].K / wedges[at].Angle / masses[column]))
            .Svd();

        // Round a closed ring the last mode is the constant.
        var (sum, shares, deepest) = (0.0, 0.0, 0.0);
        for (int mode = 0; mode < (ends.IsOpen ? modes.S.Count : count - 1); mode++)
        {
            double power = Math.Max(modes.S[mode], LeastPower), share = modes.U[own, mode] * modes.U[own, mode];
            double depth = Math.Max(0, (1 / power) + Offset(ring[own].Cell)) * (1 - Math.Pow(power / MildPower, 2));
            if (power < MildPower)
                (sum, shares, deepest) = (sum + (share * depth), shares + share, Math.Max(deepest, depth));
        }

        return Math.Max(sum / Math.Max(shares, LeastShare), Math.Min(deepest, model.Degree == 0 ? 0 : FirmDepth));

        int Sign(int wedge, int facet) => facet == wedge ? 1 : facet == (ends.IsOpen ? wedge + 1 : (wedge + 1) % count) ? -1 : 0;
    }

    /// <summary>
    /// The polynomials resolve the first few factors e in r themselves: so many as a resistance in the good conductors, less so many as
    /// a leak in the poor ones. These differences are fitted to checkerboards, whose flow one unit changes by up to 5%.
    /// </summary>
    private double Offset(int cell) => (model.MethodOf(cell), model.Degree) switch
    {
        (DarcyMethod.Hdg, not 1) when skeleton.ShapeOf(cell) != CellShape.Triangle => 0.35,
        (DarcyMethod.Hdg or DarcyMethod.RtH, _) => -0.3,
        (DarcyMethod.SipgH, _) when skeleton.ShapeOf(cell).IsSimplex => -3.5,
        _ => -1.3,
    };

    private readonly record struct Wedge(double K, double Angle);

    /// <summary>Room for the ridges of any cell.</summary>
    [InlineArray(6)]
    private struct RidgeLinks
    {
        private double first;
    }
}
