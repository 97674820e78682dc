using System.Runtime.Intrinsics;
using static TaskSolver.Solvers.Formulas.Node;
using static TaskSolver.Solvers.Transport.BoxFlow;

namespace TaskSolver.Solvers.Transport;

/// <summary>Finds the <see cref="ShortWaves"/> that the initial value, the source or a side's data puts into the solution.</summary>
/// <remarks>
/// Interval bounds clear smooth data at once. Of other data, each term is followed along each axis through its steepest place, and
/// searched for narrow <see cref="SquarePulses"/>. A lone jump is left to the cells as they are.
/// </remarks>
internal sealed class DataSurvey
{
    /// <summary>Data needs no closer look if its waves keep to this error.</summary>
    private const double SafeError = 0.01;

    /// <summary>Bounds are judged for this many Gauss points, which resolve as many radians in a cell.</summary>
    private const int Points = 4;

    /// <summary>The terms of a longer sum are taken in this many groups.</summary>
    private const int MostTerms = 16;

    /// <summary>Detail below this share of the data's size does not matter.</summary>
    private const double Faint = 0.02;

    /// <summary>A square pulse keeps its height if it spans this many of the cells' nodes.</summary>
    private const double NodesInPulse = 5;

    private readonly TransportModel model;
    private readonly ProblemFormula input;
    private readonly Kind kind;
    private readonly int side;
    private readonly Bounds times;
    private readonly BoxFlow flow;

    private DataSurvey(TransportModel model, ProblemFormula input, Kind kind, int side = -1)
    {
        (this.model, this.input, this.kind, this.side, flow) = (model, input, kind, side, new BoxFlow(model));
        times = kind == Kind.Initial ? 0 : kind == Kind.Final ? model.Times.Max : model.Times;
    }

    private enum Kind { Initial, Source, Side, Final }

    private BoxMesh Mesh => model.Mesh;

    private double Duration => model.Problem.Steady ? Bounds.Huge : model.Times.Max;

    private IEnumerable<int> Axes => Enumerable.Range(0, model.Dimension);

    /// <summary>Of x, y, z and t in the box.</summary>
    private Bounds[] Ranges => field ??=
    [
        .. Mesh.Domain.Select((extent, axis) =>
            side < 0 || axis != side / 2 ? new Bounds(extent.Min, extent.Max) : side % 2 == 0 ? extent.Min : extent.Max),
        .. new Bounds[3 - model.Dimension],
        times,
    ];

    /// <summary>The model's cells must still be the usual ones.</summary>
    /// <param name="degree">That for which data may be cleared.</param>
    public static List<ShortWaves> Take(TransportModel model, int degree)
    {
        List<ShortWaves> found = [];
        bool runs = model.Problem.Steady || model.Problem.EndTime > 0;
        if (!model.Problem.Steady)
            Add(model.Initial, Kind.Initial);

        // The terms of a derived source cancel each other, and the exact solution shows what they leave.
        if (runs && model.Problem.Source is null && model.Exact is { } exact)
            Add(exact, Kind.Final);
        else if (runs)
            Add(model.Source, Kind.Source);
        for (int side = 0; runs && model.HasVelocity && side < model.Sides.Count; side++)
        {
            if (model.Sides[side].Data is [var data])
                Add(data, Kind.Side, side);
        }

        return found;

        void Add(ProblemFormula input, Kind kind, int side = -1)
        {
            if (input.Formula.ConstantValue is null && new DataSurvey(model, input, kind, side) is var survey
                && survey.MayBeFine(input.Formula, degree))
            {
                found.AddRange(survey.Waves(degree));
            }
        }
    }

    private static IEnumerable<Formula> Terms(Formula formula)
    {
        List<Node> terms = [];
        for (Stack<Node> pending = new([formula.Root]); pending.TryPop(out var node);)
        {
            if (node.Operation is Operation.Add or Operation.Subtract or Operation.Negate && terms.Count + pending.Count < 10_000)
                Array.ForEach(node.Operands, pending.Push);
            else
                terms.Add(node);
        }

        return terms.Chunk(((terms.Count - 1) / MostTerms) + 1).Select(group => new Formula(group.Aggregate((sum, term) => sum + term)));
    }

    private static Enclosure Enclose(Formula formula, Bounds[] ranges) =>
        formula.Bounded.Enclose([.. ranges.Select((range, axis) => Enclosure.Coordinate(axis, range, range.Width))], 1);

    /// <summary>The largest speed along an axis of the box, roughly.</summary>
    private double Speed(int axis) => Mesh.Map is null
        ? TransportCells.Speed(model, axis, Mesh, new(default, Mesh.Cells))
        : Samples().Max(place => Math.Abs(flow.Velocity(place)[axis]));

    /// <summary>Bounds of the velocity along an axis of the box. Under a map, they are only of the right size.</summary>
    private Bounds Speeds(int axis) => Mesh.Map is null
        ? new BoxDetail(model.Velocity[axis], Mesh, 1).Enclose(new(default, Mesh.Cells), model.Times).Value
        : Speed(axis) * new Bounds(-2, 2);

    /// <summary>How far the flow carries a wave along an axis. One that varies may take it round and round.</summary>
    private double Travel(int axis)
    {
        double crossings = model.Problem.Steady ? 1 : model.Sides[2 * axis].IsPeriodic ? 1e4 : flow.IsUniform ? 1 : 30;
        return Math.Min(Speed(axis) * Duration, crossings * Mesh.Width(axis) * Mesh.Cells[axis]);
    }

    /// <summary>Whether bounds leave room for a jump, or for a wave that is too short for the cells.</summary>
    private bool MayBeFine(Formula formula, int degree, bool inTime = true)
    {
        double crossed = 0, rate = 0;
        for (int axis = 0; axis < model.Dimension; axis++)
            (crossed, rate) = (Math.Max(crossed, Travel(axis) / Mesh.Width(axis)), Math.Max(rate, Speed(axis) / Mesh.Width(axis)));
        double coarsening = Points / ShortWaves.SafePhase(degree, SafeError, crossed);
        var coarse = new BoxMesh(model.Dimension, [(int)Math.Max(1, Mesh.Cells.X / coarsening)], Mesh.Domain, Mesh.Map?.Components);
        var (detail, all) = (new BoxDetail(input with { Formula = formula }, coarse, Points, side), new Box(default, coarse.Cells));

        // The time in which the flow crosses a cell. Where it varies, it is slower than its bound.
        double step = inTime && rate > 0 && !times.IsPoint ? coarsening / rate * (flow.IsUniform ? 1 : 4) : 0;
        return Holds(side < 0 ? all : all.Layer(side));

        bool Holds(Box box) => detail.Enclose(box, times, step).Hidden > 0
            && (box.Size.Volume == 1 || (box.Halves() is var (lower, upper) && (Holds(lower) || Holds(upper))));
    }

    private IEnumerable<ShortWaves> Waves(int degree)
    {
        // Only where the flow enters does a side's data reach the domain. Elsewhere it makes at most a layer.
        Formula weight = side < 0 || Mesh.Map is not null ? 1
            : new Formula(Algebra.Apply(Operation.Max, Zero, Constant(side % 2 == 0 ? 1 : -1) * model.Velocity[side / 2].Formula.Root));
        double[] widest = new double[TimeAxis + 1];
        foreach (int axis in Axes)
            widest[axis] = Mesh.Width(axis) * NodesInPulse / (degree + 1);
        widest[TimeAxis] = Axes.Min(axis => widest[axis] / Speed(axis));
        var lines = (from term in Terms(input.Formula)
                     where term.ConstantValue is null && MayBeFine(term, degree)
                     let boxed = InBox(term)
                     let pulses = new SquarePulses(boxed, Ranges, widest).Find(weight).ToLookup(pulse => pulse.Axis)
                     from axis in Axes.Append(TimeAxis)
                     where !Ranges[axis].IsPoint && (axis != TimeAxis || kind == Kind.Side || Emits(term, degree))
                     from line in pulses[axis].Select(pulse => new Line(boxed, axis, LineShape.Of(pulse, Ranges[axis]), pulse.Level))
                         .Append(LineShape.Of(boxed, Ranges, axis, weight) is { } shape ? new Line(boxed, axis, shape) : null)
                     where line is not null
                     select line).ToList();
        if (lines.Count == 0)
            return [];
        var whole = InBox(input.Formula);
        double[] values = [.. Samples().Select(place => whole.ValueAt(place)).Where(double.IsFinite).DefaultIfEmpty()];
        double range = values.Max() - values.Min(), size = Math.Max(range, lines.Max(line => line.Shape.Height));

        // The far tail of a peak that starts within the domain is no inflow. Bounds may be far too wide, so they count less.
        if (side >= 0 && model.Sides[side].Type == BoundaryType.Dirichlet && !model.Problem.Steady
            && new BoxDetail(model.Initial, Mesh, 1).Enclose(new(default, Mesh.Cells), 0).Value.Width is < 1e100 and var initial)
        {
            size = Math.Max(size, initial / 20);
        }

        return lines.Where(line => line.Shape.Height > Faint * size)
            .SelectMany(line => Waves(line, Math.Max(0, range - line.Shape.Height)));
    }

    /// <summary>A source that changes in time sends waves down the flow only from its edges, and a moving one sends none.</summary>
    private bool Emits(Formula term, int degree) => model.HasVelocity && term.DependsOn(TimeAxis) && SeparatedFormula.Of(term) is
    { Rest: null } separated && separated.Terms.Any(each => MayBeFine(each.Space, degree, inTime: false) || ReachesInflow(each.Space));

    private bool ReachesInflow(Formula formula)
    {
        var all = new Box(default, Mesh.Cells);
        return Enumerable.Range(0, Mesh.Sides).Any(other => !model.Sides[other].IsPeriodic
            && (other % 2 == 0 ? Speeds(other / 2).Max > 0 : Speeds(other / 2).Min < 0) && SizeOn(other) > Faint * SizeOn(-1));

        double SizeOn(int other) =>
            new BoxDetail(input with { Formula = formula }, Mesh, 1, other).Enclose(other < 0 ? all : all.Layer(other), 0).Value.Size;
    }

    /// <summary>The wave vector that each wavenumber along a line gives to the solution, and what becomes of it.</summary>
    /// <param name="background">The range of the rest of the data.</param>
    private IEnumerable<ShortWaves> Waves(Line line, double background)
    {
        var (term, axis, shape, level) = line;
        Vector256<double> velocity = flow.Velocity(shape.Place), wave = Unit(axis).WithElement(TimeAxis, 0);
        double speed = Norm(velocity);
        if (kind == Kind.Side)
        {
            // The data stays as it is along the flow, which settles how fast it changes across the side.
            double Slope(int along) => (level ?? term).Derivative(along).ValueAt(shape.Place);
            double change = Slope(TimeAxis) + Axes.Where(along => along != side / 2).Sum(along => velocity[along] * Slope(along));
            bool enters = side % 2 == 0 ? velocity[side / 2] > 0 : velocity[side / 2] < 0;
            return enters ? Carried(line, background, wave.WithElement(side / 2, -change / Slope(axis) / velocity[side / 2])) : [];
        }

        if (axis == TimeAxis)
        {
            // What a source emits at one time is spread over its width.
            int main = Axes.MaxBy(along => Math.Abs(velocity[along]));
            double passage = Hull(line, main).Width / Math.Abs(velocity[main]);
            var emitted = shape with
            {
                IsFront = shape.IsFront || (!shape.IsWave && passage > 16 * shape.Length),
                Harmonics = [.. shape.Harmonics.Select(each =>
                    each with { Amplitude = each.Amplitude / (1 + (each.Wavenumber * passage / 8)) })],
            };
            return speed > 0 ? Carried(line with { Shape = emitted }, background, velocity / (speed * speed)) : [];
        }

        if (kind != Kind.Source || term.DependsOn(TimeAxis) || velocity[axis] == 0)
            return Carried(line, background, wave);

        // Along the flow, a steady source adds up to a front that stays where it is. Only its profile across the flow makes a plume.
        var own = Carried(line with { Shape = shape with { IsFront = !shape.IsWave } }, background, wave, stays: true);
        var across = wave - (velocity * (velocity[axis] / (speed * speed)));
        bool hasPlume = Norm(across) > 1e-3 && Axes.Count(term.DependsOn) > 1;
        return hasPlume ? own.Concat(Carried(line, background, across * Math.Min(Math.Sqrt(2), 1 / Norm(across)))) : own;
    }

    private IEnumerable<ShortWaves> Carried(Line line, double background, Vector256<double> wave, bool stays = false)
    {
        var (shape, place) = (line.Shape, line.Shape.Place);
        if (!double.IsFinite(Norm(wave)))
            return [];

        // The initial value counts as it is at the end. What is fed in all the time counts once it has crossed a cell.
        double crossing = Axes.Sum(axis =>
            (Math.Abs(flow.Velocity(place)[axis]) / Mesh.Width(axis)) + (flow.Decay(place, Unit(axis)) / Math.Pow(Mesh.Width(axis), 2)));
        double age = kind == Kind.Final ? 0 : kind == Kind.Initial ? Duration : Math.Min(Duration, 1 / crossing);
        double decay = age * flow.Decay(kind == Kind.Initial ? place.WithElement(TimeAxis, age / 2) : place, wave);
        Harmonic[] left = [.. shape.Harmonics.Select(each =>
            each with { Amplitude = each.Amplitude * Math.Exp(-Math.Abs(decay) * each.Wavenumber * each.Wavenumber) })];

        // A peak that has spread is still all of the solution. A wave that has died out is none of it.
        double size = background + Math.Clamp(left.Sum(each => each.Amplitude), (shape.IsWave ? 0.1 : 1e-9) * shape.Height, shape.Height);
        var shortest = stays || kind == Kind.Final ? Vector256.Abs(wave) : flow.Shortest(place, wave, shape.Length);
        string described = string.Join(", ", Axes.Append(TimeAxis)
            .Where(axis => line.Term.DependsOn(axis) && (axis < TimeAxis || !times.IsPoint))
            .Select(axis => FormattableString.Invariant($"{"xyzt"[axis]} = {InBox(new(Variable(axis))).ValueAt(place):G4}")));
        return from axis in Axes
               where shortest[axis] > 0 && size > 0
               select new ShortWaves(input, described, axis, Reached(line, axis, stays), stays ? 0 : Travel(axis),
                   [.. left.Select(each => new Harmonic(each.Wavenumber * shortest[axis], each.Amplitude / size))], shape.IsFront);
    }

    /// <summary>The part of an axis over which the flow may carry a line's detail.</summary>
    private Bounds Reached(Line line, int axis, bool stays)
    {
        var (whole, reached) = (new Bounds(Mesh.Domain[axis].Min, Mesh.Domain[axis].Max), Hull(line, axis));
        if (!stays && kind != Kind.Final)
            reached += Speeds(axis) * new Bounds(0, Duration);
        return model.Sides[2 * axis].IsPeriodic && whole.With(reached) != whole ? whole : reached.Within(whole.Min, whole.Max);
    }

    /// <summary>The part of an axis outside of which a line's term is nearly flat, wherever and whenever.</summary>
    private Bounds Hull(Line line, int axis)
    {
        var (slope, range) = (line.Term.Derivative(line.Axis), Ranges[axis]);
        return new(End(range.Min, range.Max, 24) ?? range.Min, End(range.Max, range.Min, 24) ?? range.Max);

        double? End(double near, double far, int depth)
        {
            Bounds[] slab = [.. Ranges[..TimeAxis], kind == Kind.Final ? model.Times : times];
            slab[axis] = Bounds.Between(near, far);
            return IsFlat(slab) ? null
                : depth == 0 ? near
                : End(near, (near + far) / 2, depth - 1) ?? End((near + far) / 2, far, depth - 1);
        }

        bool IsFlat(Bounds[] slab) => line.Level is null
            ? Enclose(slope, slab).Value.Size < Faint * line.Shape.Slope
            : Enclose(line.Term, slab) is var term && (term.Slopes.AreFinite || term.Value.Width < Faint * line.Shape.Height);
    }

    /// <summary>A formula in the coordinates of the box.</summary>
    private Formula InBox(Formula formula) =>
        Mesh.Map is { } map ? SeparatedFormula.Substitute(formula, [.. map.Components.Select(part => part.Formula)]) : formula;

    private IEnumerable<Vector256<double>> Samples() => SpreadPoints.Take(64, dimension: 4)
        .Select(point => Vector256.Create([.. Ranges.Zip(point, (range, share) => double.Lerp(range.Min, range.Max, share))]));

    /// <param name="Term">In the coordinates of the box.</param>
    /// <param name="Level">Only for a <see cref="SquarePulse"/>.</param>
    private sealed record Line(Formula Term, int Axis, LineShape Shape, Formula? Level = null);
}
