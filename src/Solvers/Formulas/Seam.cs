namespace TaskSolver.Solvers.Formulas;

/// <summary>The surfaces on which a formula goes from one piece to another.</summary>
/// <param name="Level">The function that is 0 on them.</param>
/// <param name="Repeats">Whether they lie at every whole number of the level, as for floor, and not only at 0.</param>
/// <param name="IsJump">Whether the formula may jump there. Otherwise it has a kink.</param>
/// <param name="Family">
/// A key that seams share if their levels differ only by a factor and a constant, like the two faces of a layer. They never meet.
/// </param>
internal sealed record Seam(Formula Level, bool Repeats, bool IsJump, string Family)
{
    /// <summary>The seam that a node's own operation makes, if any.</summary>
    /// <param name="numbers">A distinct number for the node, and for each node below it.</param>
    public static Seam? Of(Node node, IReadOnlyDictionary<Node, int> numbers)
    {
        var level = (node.Operation, node.Operands) switch
        {
            (Operation.Less or Operation.LessOrEqual or Operation.Min or Operation.Max, [var a, var b]) => a - b,
            (Operation.Abs or Operation.Sign or Operation.Atan2 or Operation.Floor or Operation.Ceil, [var a, ..]) => a,
            (Operation.Round, [var a]) => a + Node.Constant(0.5),
            (Operation.Mod, [var a, var b]) => a / b,
            _ => null,
        };
        return level is null ? null : new Seam(new Formula(level),
            Repeats: node.Operation is Operation.Floor or Operation.Ceil or Operation.Round or Operation.Mod,
            IsJump: node.Operation is not (Operation.Min or Operation.Max or Operation.Abs), FamilyOf(level, numbers, numbers[node]));
    }

    /// <summary>The values of <see cref="Level"/> that lie on a seam and strictly within some bounds: the first, and how many.</summary>
    public (double First, double Count) Crossings(Bounds levels) => Repeats
        ? (Math.Floor(levels.Min) + 1, Math.Max(0, Math.Ceiling(levels.Max) - Math.Floor(levels.Min) - 1))
        : (0, levels is { Min: < 0, Max: > 0 } ? 1 : 0);

    /// <summary>Writes the level as a sum of multiples of other nodes, and names the proportions of those.</summary>
    private static string FamilyOf(Node level, IReadOnlyDictionary<Node, int> numbers, int own)
    {
        const int MostParts = 64;
        SortedDictionary<int, double> terms = [];
        Stack<(Node Node, double Factor)> pending = new([(level, 1)]);
        for (int parts = 0; pending.TryPop(out var part); parts++)
        {
            var (node, factor) = part;
            (Node, double)[]? inner = parts >= MostParts ? null : (node.Operation, node.Operands) switch
            {
                (Operation.Constant, _) => [],
                (Operation.Negate, [var a]) => [(a, -factor)],
                (Operation.Add, [var a, var b]) => [(a, factor), (b, factor)],
                (Operation.Subtract, [var a, var b]) => [(a, factor), (b, -factor)],
                (Operation.Multiply, [{ IsConstant: true } a, var b]) => [(b, factor * a.Value)],
                (Operation.Multiply, [var a, { IsConstant: true } b]) => [(a, factor * b.Value)],
                (Operation.Divide, [var a, { IsConstant: true } b]) => [(a, factor / b.Value)],
                _ => null,
            };
            int number = numbers.GetValueOrDefault(node, own);
            if (inner is null)
                terms[number] = terms.GetValueOrDefault(number) + factor;
            Array.ForEach(inner ?? [], pending.Push);
        }

        return string.Join(' ', terms.Select(term => FormattableString.Invariant($"{term.Key}:{term.Value / terms.First().Value:G13}")));
    }
}
