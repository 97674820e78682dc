namespace TaskSolver.Solvers.Transport;

/// <summary>The problem at a point of a side at the end time, and the layer that u can have there.</summary>
internal sealed class SidePoint
{
    /// <summary>An initial value or a source that is below this share of its size on a side makes no layer there.</summary>
    private const double LeastShare = 0.01;

    /// <summary>An exit layer below this share of a cell changes the rest of that cell by too little to matter.</summary>
    private const double ThinnestExit = 1e-3;

    private static readonly double[][] Identity = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

    private readonly TransportModel model;
    private readonly TransportModel.Side own;
    private readonly int axis;
    private readonly double[] place;

    /// <param name="point">Three coordinates in the box, before any map.</param>
    public SidePoint(TransportModel model, int side, double[] point)
    {
        (this.model, own, axis) = (model, model.Sides[side], side / 2);
        (place, double[][] gradients, Volume) = model.Mesh.Map?.At(point) ?? (point, Identity, 1);
        int d = model.Dimension;
        Stretch = Math.Sqrt(gradients[axis].Sum(part => part * part));
        double[] normal = [.. gradients[axis].Take(d).Select(part => (side % 2 == 0 ? -part : part) / Stretch)];
        double[] pull = [.. model.Diffusion.Chunk(d).Select(AlongNormal)];
        (Outward, Diffusion) = (AlongNormal(model.Velocity), Dot(normal, pull));
        Conormal = [.. gradients.Select(gradient => Dot(gradient, pull))];

        double AlongNormal(IReadOnlyList<ProblemFormula> vector) =>
            normal.Zip(vector, (part, input) => part == 0 ? 0 : part * At(input)).Sum();
        static double Dot(double[] one, double[] other) => one.Zip(other, (a, b) => a * b).Sum();
    }

    /// <summary>b·n, with n outward.</summary>
    public double Outward { get; }

    /// <summary>n·Dn.</summary>
    public double Diffusion { get; }

    /// <summary>Dn, in the coordinates of the box.</summary>
    public double[] Conormal { get; }

    /// <summary>A distance from the side in the box, over the true one.</summary>
    public double Stretch { get; }

    /// <summary>A true volume over that in the box.</summary>
    public double Volume { get; }

    public double Data => own.Data.Count > 0 ? At(own.Data[0]) : 0;

    private double EndTime => StepPlan.Inside(0, model.Times.Max, model.Times.Max).Max;

    /// <summary>A polynomial of degree p misses about exp(−(p + 1)²/(kh)) of a layer exp(−kx), which is a fifth at this kh.</summary>
    public static double Steepest(int degree) => Math.Max(2, Math.Pow(degree + 1, 2) / 1.5);

    /// <summary>The rates of a side's layer in the coordinates of the box, or null if it has none.</summary>
    /// <remarks>In time, only data makes a layer worth shorter steps, or a side that holds at 0 what would have another value.</remarks>
    /// <param name="isRecent">Whether to take the layer that the latest change of the data makes, and not that of the whole run.</param>
    /// <param name="withExits">Whether a layer can count where the flow leaves through a Dirichlet side.</param>
    public static FadingRate? Rates(TransportModel model, int side, bool isRecent, bool withExits)
    {
        var own = model.Sides[side];
        bool isDriven = model.Problem.Steady || own.HasData, drains = !isDriven && own.Type == BoundaryType.Dirichlet && model.HasDiffusion;
        var drained = (from each in new (ProblemFormula Input, Bounds Times)[] { (model.Initial, 0), (model.Source, model.Times) }
                       where drains && !each.Input.IsZero
                       let all = new BoxDetail(each.Input, model.Mesh, 1).Enclose(new(default, model.Mesh.Cells), each.Times).Value
                       select (each.Input, each.Times, Least: LeastShare * all.Size)).ToList();
        return own.IsPeriodic || !(isDriven || drained.Count > 0) ? null : (x, y, z) =>
        {
            var point = new SidePoint(model, side, [x, y, z]);
            return isDriven || drained.Exists(each => point.During(each.Input, each.Times).Size > each.Least)
                ? point.Rate(isRecent, withExits) / point.Stretch
                : 0;
        };
    }

    private double At(ProblemFormula input) => input.Formula.Evaluate(place[0], place[1], place[2], EndTime);

    private Bounds During(ProblemFormula input, Bounds times) => input.Formula.Bounded
        .Enclose([Enclosure.Constant(place[0]), Enclosure.Constant(place[1]), Enclosure.Constant(place[2]), new(times)], 1).Value;

    /// <summary>The positive root of Dk² − (b·n)k − c = 0. Within a time τ, diffusion reaches as far as it would with c + 1/τ.</summary>
    private double Rate(bool isRecent, bool withExits)
    {
        bool isSteady = model.Problem.Steady;
        double reaction = At(model.Reaction) + (isSteady || Diffusion == 0 ? 0 : 1 / (isRecent ? LatestChange() : EndTime));
        double still = Math.Sqrt(4 * Diffusion * reaction), root = Math.Sqrt((Outward * Outward) + (4 * Diffusion * reaction));

        // A side without data lets the solution be, unless it fixes u, holds the flow back or lets an empty flow in.
        bool isPassive = !own.HasData && own.Type != BoundaryType.Dirichlet
            && (own.Type == BoundaryType.Outflow ? Outward >= 0 : Outward == 0);

        // The layer where the flow leaves through a Dirichlet side has no effect upstream. Its cells cost many iterations.
        bool isLeftOut = own.Type == BoundaryType.Dirichlet && Outward > still
            && (!withExits || !isSteady || model.Dimension == 3 || Diffusion * Stretch < ThinnestExit * Outward * model.Mesh.Width(axis));

        // A change that the flow carries in is no layer: it does not stay at the side.
        return isPassive || isLeftOut ? 0
            : isRecent && -Outward > still ? Rate(isRecent: false, withExits)
            : Outward < 0 ? 2 * reaction / (root - Outward)
            : Diffusion > 0 ? (root + Outward) / (2 * Diffusion)
            : 0;
    }

    /// <summary>About the shortest time before the end within which the side's own data covers half of its range.</summary>
    private double LatestChange()
    {
        double end = EndTime, time = end;
        if (own.Data is not [{ VariesInTime: true } data] || data == model.Exact)
            return time;
        double range = During(data, new(0, end)).Width;
        while (time > 1e-12 * end && During(data, new(end - (time / 2), end)).Width > range / 2)
            time /= 2;
        return time;
    }
}
