namespace TaskSolver.Solvers.Poisson;

/// <summary>Finds the layers that a large reaction makes, and gives them thinner cells.</summary>
/// <remarks>
/// Away from the layers, u is f/c. What a side or a jump adds to that fades within √(K/c), and all of a side's flow is decided there.
/// </remarks>
internal sealed class ReactionLayers(PoissonModel model)
{
    /// <summary>A plane is looked at in so many points along each of its axes.</summary>
    private const int Samples = 32;

    /// <summary>A layer matters if it carries this share of what flows without it.</summary>
    private const double NotableFlow = 0.02;

    /// <summary>A jump of f/c matters from this share of its value on.</summary>
    private const double NotableJump = 1e-6;

    /// <summary>Values that differ by less than this share are equal but for rounding.</summary>
    private const double Rounding = 1e-12;

    /// <summary>How far from a plane, in cells, one of its sides is looked at: well beyond the error of its position.</summary>
    private const double Inside = 1e-6;

    private BoxMesh Mesh => model.UsualMesh;

    /// <summary>Whether some layer may be too thin for the usual cells.</summary>
    public bool MayBeThin => !SideLayers.IsResolved(
        Mesh.Width(Mesh.WidestAxis), model.Degree, Math.Sqrt(Range(model.Reaction).Max / Math.Max(0, Range(model.Diffusion).Min)));

    /// <summary>The layers at the sides whose data differs from f/c.</summary>
    public Layer[] AtSides()
    {
        var all = Enumerable.Range(0, Mesh.Sides).Select(side => (Side: side, Layer: SideLayers.At(Mesh, side, 0))).ToArray();
        double usualFlow = all.SelectMany(own => Points(own.Layer)).Select(FlowWithoutLayers).Where(double.IsFinite).DefaultIfEmpty().Max();
        return [.. all.Select(own => WithRate(own.Layer, point => IsDriven(own.Side, point, usualFlow)))];
    }

    /// <summary>The layers on both sides of the planes across which f/c jumps.</summary>
    public Layer[] AtJumps()
    {
        var planes = JumpPlanes.Find(
            [model.Diffusion.Formula, model.Reaction.Formula, model.Source.Formula],
            [.. Mesh.Domain.Select(axis => new Bounds(axis.Min, axis.Max))]);
        return
        [
            .. from axis in Enumerable.Range(0, Mesh.Dimension)
               from position in planes[axis]
               from direction in (int[])[-1, 1]
               select WithRate(new Layer(axis, position, direction, 0), point => Jumps(point, axis, position)),
        ];

        bool Jumps(double[] point, int axis, double position) =>
            !(Math.Abs(Outer(point) - Outer(Moved(point, axis, 2 * (position - point[axis])))) <= NotableJump * Math.Abs(Outer(point)));
    }

    private static double Value(ProblemFormula input, double[] point) => input.Formula.Evaluate(point[0], point[1], point[2]);

    private static double Mismatch(double one, double other) => Math.Abs(one - other) - (Rounding * Math.Abs(one));

    private static double[] Moved(double[] point, int axis, double distance) =>
        [.. point.Select((coordinate, own) => own == axis ? coordinate + distance : coordinate)];

    private Bounds Range(ProblemFormula input) => input.Formula.ConstantValue
        ?? new BoxDetail(input, new BoxMesh(Mesh.Dimension, [1], Mesh.Domain), 2).Enclose(new Box(default, Index3.One), default).Value;

    private double Rate(double[] point) => Math.Sqrt(Value(model.Reaction, point) / Value(model.Diffusion, point));

    /// <summary>u away from the layers.</summary>
    private double Outer(double[] point) => Value(model.Source, point) / Value(model.Reaction, point);

    /// <summary>The slope of f/c along an axis, taken towards the middle of the domain.</summary>
    private double OuterSlope(double[] point, int axis)
    {
        double step = 1e-3 * Mesh.Width(axis) * (2 * point[axis] < Mesh.Domain[axis].Min + Mesh.Domain[axis].Max ? 1 : -1);
        return (Outer(Moved(point, axis, step)) - Outer(point)) / step;
    }

    private double FlowWithoutLayers(double[] point) =>
        Value(model.Diffusion, point) * Enumerable.Range(0, Mesh.Dimension).Max(axis => Math.Abs(OuterSlope(point, axis)));

    private bool IsDriven(int side, double[] point, double usualFlow)
    {
        var (own, axis, diffusion) = (model.Sides[side], side / 2, Value(model.Diffusion, point));
        if (!own.IsDirichlet && own.Data.IsZero)
            return false;
        double[] onSide = Moved(point, axis, Mesh.Coordinate(axis, side % 2 * Mesh.Cells[axis]) - point[axis]);
        double flow = own.IsDirichlet
            ? diffusion * Rate(point) * Mismatch(Value(own.Data, onSide), Outer(onSide))
            : Mismatch(Value(own.Data, point), (side % 2 == 0 ? -1 : 1) * diffusion * OuterSlope(point, axis));

        // Samples miss a narrow inlet.
        return !(flow <= NotableFlow * usualFlow) || (own.Data.VariesInSpace && Range(own.Data).Width > 0 && usualFlow == 0);
    }

    private Layer WithRate(Layer layer, Func<double[], bool> isDriven) =>
        layer with { Rate = Points(layer).Where(isDriven).Select(Rate).Where(double.IsFinite).DefaultIfEmpty().Max() };

    /// <summary>Points just within the layer.</summary>
    private IEnumerable<double[]> Points(Layer layer)
    {
        var counts = Index3.Uniform(Mesh.Dimension, Samples, 1).With(layer.Axis, 1);
        return Enumerable.Range(0, (int)counts.Volume).Select(counts.Unflatten).Select(point => (double[])
        [
            .. Enumerable.Range(0, 3).Select(axis => axis == Mesh.Dimension ? 0
                : axis == layer.Axis ? layer.Start + (layer.Direction * Inside * Mesh.Width(axis))
                : double.Lerp(Mesh.Domain[axis].Min, Mesh.Domain[axis].Max, (point[axis] + 0.5) / Samples)),
        ]);
    }
}
