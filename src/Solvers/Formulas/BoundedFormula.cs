using System.Buffers;
using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Why Gauss points do not resolve a formula on a cell. A task reuses one from cell to cell.</summary>
internal sealed class Roughness
{
    /// <summary>The seams that may pass through the cell and matter to the value.</summary>
    public List<Seam> Seams { get; } = [];

    /// <summary>Whether it has a peak, a wave or a singularity that is too fine, seams apart.</summary>
    public bool IsTooFine { get; set; }

    /// <summary>For each axis of the cell, how much of the roughness lies along it.</summary>
    public Vector256<double> Shares { get; set; }
}

/// <summary>Runs a formula in interval arithmetic, which sees what lies between any sample points. Immutable and thread-safe.</summary>
internal sealed class BoundedFormula
{
    private readonly Step[] steps;

    public BoundedFormula(Node root)
    {
        var nodes = Optimiser.Optimise(RoughnessReducer.Reduce(root)).InEvaluationOrder();
        Dictionary<Node, int> places = [];
        Dictionary<(int, int, Operation), Seam> seams = [];
        steps = new Step[nodes.Count];
        foreach (var node in nodes)
        {
            var operands = node.Operands.Length > 0 ? node.Operands : [node];
            places[node] = places.Count;
            var step = new Step(node, places[operands[0]], places[operands[Math.Min(1, operands.Length - 1)]], places[operands[^1]],
                IsStepwise(node, operand => steps[places[operand]].IsStepwise));

            // a < b and b <= a share their seam.
            var kind = node.Operation == Operation.LessOrEqual ? Operation.Less : node.Operation;
            var key = kind == Operation.Less && step.First > step.Second
                ? (step.Second, step.First, kind)
                : (step.First, step.Second, kind);
            steps[places[node]] =
                Seam.Of(node, places) is { } seam ? step with { Seam = seams.TryAdd(key, seam) ? seam : seams[key] } : step;
        }
    }

    private enum Cause : byte { None, Seam, TooFine }

    /// <summary>Whether it has so many operations that <see cref="Within"/> repays its cost.</summary>
    public bool IsLong => steps.Length > 100;

    /// <summary>All seams of the formula. If a seam's level has seams of its own, those come first.</summary>
    public IEnumerable<Seam> Seams => steps.Select(step => step.Seam).OfType<Seam>().Distinct();

    /// <summary>The formula on a cell, or on a region of cells.</summary>
    /// <param name="coordinates">x, y, z and t there.</param>
    /// <param name="points">The Gauss points along each axis of a cell, by which <see cref="Enclosure.Hidden"/> is judged.</param>
    /// <param name="roughness">Receives the causes, if something is hidden.</param>
    public Enclosure Enclose(ReadOnlySpan<Enclosure> coordinates, int points, Roughness? roughness = null)
    {
        var values = ArrayPool<Enclosure>.Shared.Rent(steps.Length);
        var causes = steps.Length <= 1024 ? stackalloc Cause[steps.Length] : new Cause[steps.Length];
        Run(coordinates, points, values, causes);
        var result = values[steps.Length - 1];
        if (roughness is not null && result.Hidden > 0)
            Explain(values, causes, roughness);
        ArrayPool<Enclosure>.Shared.Return(values);
        return result;
    }

    /// <summary>The formula without the parts that are constant on a cell. Of a sum over many wells, that leaves the cell's own.</summary>
    public Formula Within(ReadOnlySpan<Enclosure> coordinates)
    {
        var (values, nodes) = (new Enclosure[steps.Length], new Node[steps.Length]);
        Run(coordinates, points: 1, values, new Cause[steps.Length]);
        for (int at = 0; at < steps.Length; at++)
        {
            var (node, first, second, third, _, _) = steps[at];
            nodes[at] = values[at].Value is { IsPoint: true, Size: < Bounds.Huge } ? Node.Constant(values[at].Value.Min)
                : node.Operands.Length == 0 ? node
                : Algebra.Apply(node.Operation, [.. new[] { nodes[first], nodes[second], nodes[third] }.Take(node.Operands.Length)]);
        }

        return new Formula(nodes[^1]);
    }

    private static bool IsStepwise(Node node, Func<Node, bool> ofOperand) => node.Operation switch
    {
        Operation.Variable => false,
        (>= Operation.Less and <= Operation.Or) or (>= Operation.Sign and <= Operation.Round) => true,
        _ => node.Operands.Skip(node.Operation == Operation.If ? 1 : 0).All(ofOperand),
    };

    private static Enclosure Apply(in Step step, Enclosure[] values, int points, out Cause cause)
    {
        ref readonly Enclosure a = ref values[step.First], b = ref values[step.Second], c = ref values[step.Third];
        var operation = step.Node.Operation;
        bool isTooFine = false, switches = false;
        cause = Cause.None;
        if (a.Value.IsPoint && b.Value.IsPoint && c.Value.IsPoint)
            return Enclosure.Constant(ScalarKernels.Apply(operation, a.Value.Min, b.Value.Min, c.Value.Min));
        var result = operation switch
        {
            Operation.Negate => SmoothEnclosures.Negative(a),
            Operation.Add => SmoothEnclosures.Sum(a, b),
            Operation.Subtract => SmoothEnclosures.Sum(a, SmoothEnclosures.Negative(b)),
            Operation.Multiply => step.First == step.Second ? SmoothEnclosures.Square(a) : SmoothEnclosures.Product(a, b),
            Operation.Divide => SmoothEnclosures.Quotient(a, b, points, out isTooFine),
            Operation.Power => SmoothEnclosures.Power(a, b, points, out isTooFine),
            Operation.Hypot => SmoothEnclosures.Hypot(a, b, points, out isTooFine),
            Operation.Atan2 when b.Value.Min < 0 && a.Value is { Min: < 0, Max: >= 0 } =>
                PiecewiseEnclosures.Step(new(-Math.PI, Math.PI), a.Slopes.With(b.Slopes), out switches),
            Operation.Atan2 => SmoothEnclosures.Angle(a, b, points, out isTooFine),
            (>= Operation.Less and <= Operation.If) or >= Operation.Abs => PiecewiseEnclosures.Apply(operation, a, b, c, out switches),
            _ => SmoothEnclosures.Function(operation, a, points, out isTooFine),
        };
        cause = switches ? Cause.Seam : isTooFine && !step.IsStepwise ? Cause.TooFine : Cause.None;

        // Logic ignores what holds only on a surface, and the centre may lie on one.
        double centre = result.Value.IsPoint ? result.Value.Min
            : double.IsNaN(a.Centre) || double.IsNaN(b.Centre) || double.IsNaN(c.Centre) ? double.NaN
            : operation == Operation.If && PiecewiseEnclosures.Truth(a).IsPoint ? result.Centre
            : ScalarKernels.Apply(operation, a.Centre, b.Centre, c.Centre);
        return (result with { Centre = centre }).Tightened();
    }

    private void Run(ReadOnlySpan<Enclosure> coordinates, int points, Enclosure[] values, Span<Cause> causes)
    {
        for (int at = 0; at < steps.Length; at++)
        {
            var node = steps[at].Node;
            values[at] = node.IsConstant ? Enclosure.Constant(node.Value)
                : node.Operation == Operation.Variable ? coordinates[node.Axis]
                : Apply(steps[at], values, points, out causes[at]);
        }
    }

    /// <summary>Goes back from the result to what it depends on in this cell. A branch that is not taken there does not count.</summary>
    private void Explain(Enclosure[] values, ReadOnlySpan<Cause> causes, Roughness roughness)
    {
        roughness.Seams.Clear();
        (roughness.IsTooFine, roughness.Shares) = (false, default);
        var matters = steps.Length <= 1024 ? stackalloc bool[steps.Length] : new bool[steps.Length];
        matters[^1] = true;
        for (int at = steps.Length - 1; at >= 0; at--)
        {
            if (!matters[at] || values[at].Hidden == 0)
                continue;
            var (node, first, second, third, _, seam) = steps[at];
            if (node.Operation == Operation.If && PiecewiseEnclosures.Truth(values[first]) is { IsPoint: true } truth)
                matters[truth.IsZero ? third : second] = true;
            else if (node.Operation is Operation.Min or Operation.Max && causes[at] == Cause.None)
                matters[PiecewiseEnclosures.TakesFirst(node.Operation, values[first], values[second]) ? first : second] = true;
            else
                matters[first] = matters[second] = matters[third] = true;
            if (causes[at] == Cause.None)
                continue;

            if (causes[at] == Cause.TooFine)
                roughness.IsTooFine = true;
            else if (!roughness.Seams.Contains(seam!))
                roughness.Seams.Add(seam!);
            var slopes = node.Operation == Operation.Divide ? values[second].Slopes : values[first].Slopes.With(values[second].Slopes);
            if (slopes is { AreFinite: true, Size: > 0 })
                roughness.Shares += slopes.Sizes / slopes.Size;
        }
    }

    /// <summary>A node, with the places of its operands. Those that it lacks repeat one that it has.</summary>
    /// <param name="IsStepwise">Whether it is constant between its jumps.</param>
    private readonly record struct Step(Node Node, int First, int Second, int Third, bool IsStepwise, Seam? Seam = null);
}
