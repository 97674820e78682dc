namespace TaskSolver.Solvers.Formulas;

/// <summary>
/// Rewrites an expression into an equal one whose parts are no rougher than the whole, so that its bounds show less detail.
/// </summary>
internal static class RoughnessReducer
{
    /// <summary>A rule can double its operands, so it is applied to its own result only so often.</summary>
    private const int MostDepth = 6;

    public static Node Reduce(Node root) => root.Transform((node, operands) => node.Operation switch
    {
        Operation.Constant or Operation.Variable => node,

        // hypot(x, y, z) is read as hypot(hypot(x, y), z), whose inner part is singular along a whole line.
        Operation.Hypot when node.Operands[0].Operation == Operation.Hypot =>
            Algebra.Apply(Operation.Sqrt, Square(operands[0]) + Square(operands[1])),
        Operation.Less or Operation.LessOrEqual => Compare(node.Operation, operands[0], operands[1], MostDepth),
        Operation.Sign when operands[0] is { Operation: Operation.Multiply, Operands: [var a, var b] } =>
            Algebra.Apply(Operation.Sign, a) * Algebra.Apply(Operation.Sign, b),
        Operation.Sqrt when operands[0] is { Operation: Operation.Power, Operands: [var root, var two] } && two.Is(2) =>
            Algebra.Apply(Operation.Abs, root),
        Operation.Divide => Divide(operands[0], operands[1], MostDepth),
        _ => new Node(node.Operation, operands),
    });

    private static Node Square(Node node) => node.Operation switch
    {
        Operation.Hypot => (node.Operands[0] * node.Operands[0]) + (node.Operands[1] * node.Operands[1]),
        Operation.Sqrt => node.Operands[0],
        _ => node * node,
    };

    /// <summary>|a| &lt; b has a kink between two jumps, and −b &lt; a &lt; b has none.</summary>
    private static Node Compare(Operation less, Node left, Node right, int depth)
    {
        if (depth > 0 && Choices(left) is var (a, b, isLarger))
            return Join(isLarger, Compare(less, a, right, depth - 1), Compare(less, b, right, depth - 1));
        if (depth > 0 && Choices(right) is var (c, d, isMore))
            return Join(!isMore, Compare(less, left, c, depth - 1), Compare(less, left, d, depth - 1));
        if (depth > 0 && left is { Operation: Operation.Power, Operands: [var root, var two] } && two.Is(2)
            && right is { IsConstant: true, Value: > 0 })
            return Compare(less, Algebra.Apply(Operation.Abs, root), Node.Constant(Math.Sqrt(right.Value)), depth);

        // A product changes sign where a factor does, and the seams of the factors do not cross themselves.
        if (depth > 0 && (left.Is(0) ? right : right.Is(0) ? left : null) is { Operation: Operation.Multiply, Operands: [var f, var g] })
        {
            Node zero = Node.Zero, positive = Compare(less, zero, g, depth - 1), negative = Compare(less, g, zero, depth - 1);
            return Join(false, Join(true, Compare(less, zero, f, depth - 1), left.Is(0) ? positive : negative),
                Join(true, Compare(less, f, zero, depth - 1), left.Is(0) ? negative : positive));
        }

        return Algebra.Apply(less, left, right);

        static Node Join(bool needsBoth, Node first, Node second) => Algebra.Apply(needsBoth ? Operation.And : Operation.Or, first, second);
    }

    private static (Node First, Node Second, bool IsLarger)? Choices(Node node) => node.Operation switch
    {
        Operation.Abs => (node.Operands[0], -node.Operands[0], true),
        Operation.Max or Operation.Min => (node.Operands[0], node.Operands[1], node.Operation == Operation.Max),
        _ => null,
    };

    /// <summary>The inverse of a function that jumps by a large factor looks steep, although each of its pieces is smooth.</summary>
    private static Node Divide(Node dividend, Node divisor, int depth) => (depth > 0 ? divisor.Operation : default, divisor.Operands) switch
    {
        (Operation.If, [var condition, var a, var b]) =>
            Algebra.If(condition, Divide(dividend, a, depth - 1), Divide(dividend, b, depth - 1)),
        (Operation.Multiply, [var a, var b]) when dividend.Is(1) => Divide(dividend, a, depth - 1) * Divide(dividend, b, depth - 1),
        _ => dividend / divisor,
    };
}
