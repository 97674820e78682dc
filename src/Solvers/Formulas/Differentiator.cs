using System.Diagnostics;
using static TaskSolver.Solvers.Formulas.Algebra;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Symbolic derivatives. Each node is differentiated once and then shared, so the result is a bounded multiple in size.</summary>
internal static class Differentiator
{
    public static Node Differentiate(Node root, int axis) =>
        root.Transform((node, slopes) => node.DependsOn(axis) ? Rule(node, slopes) : Node.Zero);

    private static Node Rule(Node node, Node[] slopes)
    {
        if (node.Operation == Operation.Variable)
            return Node.One;

        Node first = node.Operands[0], last = node.Operands[^1], firstSlope = slopes[0], lastSlope = slopes[^1];
        return node.Operation switch
        {
            Operation.Negate => -firstSlope,
            Operation.Add => firstSlope + lastSlope,
            Operation.Subtract => firstSlope - lastSlope,
            Operation.Multiply => Chain(last, firstSlope) + Chain(first, lastSlope),
            Operation.Divide => (firstSlope - Chain(node, lastSlope)) / last,
            Operation.Power => Chain(ByBase(first, last), firstSlope) + Chain(ByExponent(node), lastSlope),
            Operation.Atan2 => (Chain(last, firstSlope) - Chain(first, lastSlope)) / (Square(first) + Square(last)),
            Operation.Hypot => Chain(first / node, firstSlope) + Chain(last / node, lastSlope),
            Operation.Mod => firstSlope - Chain(Apply(Operation.Round, (first - node) / last), lastSlope),
            Operation.If => If(first, slopes[1], lastSlope),
            Operation.Min => If(Apply(Operation.LessOrEqual, first, last), firstSlope, lastSlope),
            Operation.Max => If(Apply(Operation.LessOrEqual, last, first), firstSlope, lastSlope),
            Operation.Less or Operation.LessOrEqual or Operation.Equal or Operation.NotEqual or Operation.And or Operation.Or
                or Operation.Sign or Operation.Floor or Operation.Ceil or Operation.Round => Node.Zero,
            _ => Chain(ByArgument(node, first), firstSlope),
        };
    }

    private static Node ByArgument(Node node, Node argument) => node.Operation switch
    {
        Operation.Sin => Apply(Operation.Cos, argument),
        Operation.Cos => -Apply(Operation.Sin, argument),
        Operation.Tan => Node.One + Square(node),
        Operation.Asin => Node.One / Apply(Operation.Sqrt, OneMinusSquare(argument)),
        Operation.Acos => -Node.One / Apply(Operation.Sqrt, OneMinusSquare(argument)),
        Operation.Atan => Node.One / (Node.One + Square(argument)),
        Operation.Sinh => Apply(Operation.Cosh, argument),
        Operation.Cosh => Apply(Operation.Sinh, argument),
        // Not 1/cosh^2, whose own derivative overflows to NaN away from a steep front.
        Operation.Tanh => OneMinusSquare(node),
        Operation.Asinh => Node.One / Apply(Operation.Hypot, argument, Node.One),
        Operation.Acosh => Node.One / Apply(Operation.Sqrt, -OneMinusSquare(argument)),
        Operation.Atanh => Node.One / OneMinusSquare(argument),
        Operation.Exp => node,
        Operation.Log => Node.One / argument,
        Operation.Log10 => Node.Constant(1 / Math.Log(10)) / argument,
        Operation.Log2 => Node.Constant(1 / Math.Log(2)) / argument,
        Operation.Sqrt => Node.Constant(0.5) / node,
        Operation.Cbrt => Node.Constant(1.0 / 3) / Square(node),
        Operation.Erf => Node.Constant(2 / Math.Sqrt(Math.PI)) * Apply(Operation.Exp, -Square(argument)),
        Operation.Abs => Apply(Operation.Sign, argument),
        _ => throw new UnreachableException(),
    };

    // The two partial derivatives of a power stay apart, so that x^2 never meets log(x). The conditions keep out 0 times infinity.
    private static Node ByBase(Node @base, Node exponent) =>
        If(exponent, exponent * Apply(Operation.Power, @base, exponent - Node.One), Node.Zero);

    private static Node ByExponent(Node power) => If(power.Operands[0], power * Apply(Operation.Log, power.Operands[0]), Node.Zero);

    // Where the inner function is flat the product is 0 even if the outer slope is infinite, as for sqrt(max(x, 0)) at x < 0.
    private static Node Chain(Node outer, Node inner) =>
        inner is { Operation: Operation.If, Operands: [var condition, var then, var otherwise] } && (then.Is(0) || otherwise.Is(0))
            ? If(condition, Product(outer, then), Product(outer, otherwise))
            : Product(outer, inner);

    private static Node Product(Node outer, Node inner) => inner.Is(0) ? Node.Zero : inner * outer;

    private static Node Square(Node node) => Apply(Operation.Power, node, Node.Two);

    // Factored, to avoid cancellation near 1.
    private static Node OneMinusSquare(Node node) => (Node.One - node) * (Node.One + node);
}
