namespace TaskSolver.Solvers.Transport;

/// <summary>A formula as a sum of products of a function of t and one of space, and a rest that is no such sum.</summary>
/// <param name="Rest">Null if there is none.</param>
internal sealed record SeparatedFormula(IReadOnlyList<(Formula Time, Formula Space)> Terms, Formula? Rest)
{
    private const int MostTerms = 64;

    public static SeparatedFormula Of(Formula formula)
    {
        if (!formula.DependsOn(Node.TimeAxis))
            return new([(1, formula)], null);
        var root = formula.Root;
        Dictionary<Node, List<Term>> sums = [];
        foreach (var node in root.InEvaluationOrder())
        {
            sums[node] = !node.DependsOn(Node.TimeAxis) ? [new(Node.One, node)]
                : !node.VariesInSpace ? [new(node, Node.One)]
                : Separate(node, Array.ConvertAll(node.Operands, operand => sums[operand])) is { Count: <= MostTerms } terms ? terms
                : [new(Node.One, node)];
        }

        var rest = sums[root].Where(term => term.IsMixed).Aggregate(Node.Zero, (sum, term) => sum + (term.Time * term.Space));
        return new([.. sums[root].Where(term => !term.IsMixed).Select(term => (new Formula(term.Time), new Formula(term.Space)))],
            rest.Is(0) ? null : new Formula(rest));
    }

    /// <summary>A formula with others in place of its first coordinates.</summary>
    public static Formula Substitute(Formula formula, Formula[] coordinates) => new(formula.Root.Transform((node, operands) =>
        node.Operation == Operation.Variable && node.Axis < coordinates.Length ? coordinates[node.Axis].Root
        : operands.Length == 0 ? node
        : Algebra.Apply(node.Operation, operands)));

    /// <summary>Null if the operation mixes space and time.</summary>
    private static List<Term>? Separate(Node node, List<Term>[] operands) => (node.Operation, operands) switch
    {
        (Operation.Negate, [var a]) => Negative(a),
        (Operation.Add, [var a, var b]) => [.. a, .. b],
        (Operation.Subtract, [var a, var b]) => [.. a, .. Negative(b)],
        (Operation.Multiply, [var a, var b]) => [.. from one in a from other in b select one.Times(other)],
        (Operation.Divide, [var a, [var b]]) => [.. a.Select(term => new Term(term.Time / b.Time, term.Space / b.Space))],
        (Operation.And, [[var a], [var b]]) => [new(Both(a.Time, b.Time), Both(a.Space, b.Space))],
        (Operation.If, [[{ IsMixed: false } condition], var then, var otherwise]) => Choose(condition, then, otherwise),
        _ => null,
    };

    private static List<Term> Negative(List<Term> terms) => [.. terms.Select(term => term with { Space = -term.Space })];

    private static Node Both(Node a, Node b) => Algebra.Apply(Operation.And, a, b);

    /// <summary>Each factor stays under its condition, since it may have no value elsewhere.</summary>
    private static List<Term> Choose(Term condition, List<Term> then, List<Term> otherwise)
    {
        var (when, place, zero) = (condition.Time, condition.Space, Node.Zero);
        IEnumerable<Term> terms =
        [
            .. then.Select(term => new Term(Algebra.If(when, term.Time, zero), Algebra.If(place, term.Space, zero))),
            .. otherwise.Select(term => new Term(Algebra.If(when, term.Time, zero), Algebra.If(place, zero, term.Space))),
            .. otherwise.Select(term => new Term(Algebra.If(when, zero, term.Time), term.Space)),
        ];
        return [.. terms.Where(term => !term.Time.Is(0) && !term.Space.Is(0))];
    }

    /// <param name="Space">In a mixed term it depends on t too.</param>
    private readonly record struct Term(Node Time, Node Space)
    {
        public bool IsMixed => Space.DependsOn(Node.TimeAxis);

        public Term Times(Term other) => new(Time * other.Time, Space * other.Space);
    }
}
