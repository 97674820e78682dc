namespace TaskSolver.Solvers.Formulas;

/// <summary>Prepares an expression for evaluation: merges equal subexpressions and turns small powers into products.</summary>
internal sealed class Optimiser
{
    // The rounding error of repeated squaring grows with the exponent.
    private const int LargestExpandedExponent = 16;

    private readonly HashSet<Node> distinct = new(new SameComputation());

    public static Node Optimise(Node root) => root.Transform(new Optimiser().Rewrite);

    private Node Rewrite(Node node, Node[] operands)
    {
        if (operands.Length == 0)
            return Share(node);

        if (node.Operation == Operation.Power && operands[1].IsConstant)
        {
            double exponent = operands[1].Value, size = Math.Abs(exponent);
            if (size is >= 0.5 and <= LargestExpandedExponent && double.IsInteger(2 * size))
            {
                var power = Expand(operands[0], size);
                return exponent > 0 ? power : Share(Operation.Divide, Share(Node.One), power);
            }
        }

        return Share(node.Operation, operands);
    }

    private Node Expand(Node @base, double exponent)
    {
        if (exponent <= 1)
            return exponent == 1 ? @base : Share(Operation.Sqrt, @base);
        if (!double.IsInteger(exponent))
            return Share(Operation.Multiply, Expand(@base, exponent - 0.5), Expand(@base, 0.5));
        if (double.IsOddInteger(exponent))
            return Share(Operation.Multiply, Expand(@base, exponent - 1), @base);
        var half = Expand(@base, exponent / 2);
        return Share(Operation.Multiply, half, half);
    }

    private Node Share(Operation operation, params Node[] operands) => Share(new Node(operation, operands));

    private Node Share(Node node)
    {
        if (distinct.TryGetValue(node, out var earlier))
            return earlier;
        distinct.Add(node);
        return node;
    }

    /// <summary>Compares one level only: the operands have been merged already.</summary>
    private sealed class SameComputation : IEqualityComparer<Node>
    {
        public bool Equals(Node? left, Node? right)
        {
            if (left!.Operation != right!.Operation || left.Axis != right.Axis || Bits(left) != Bits(right))
                return false;
            return left.Operands.SequenceEqual(right.Operands) || (left.Operation is Operation.Add or Operation.Multiply
                && left.Operands[0] == right.Operands[1] && left.Operands[1] == right.Operands[0]);
        }

        public int GetHashCode(Node node)
        {
            // A sum, so that a*b and b*a meet.
            int hash = (int)node.Operation + node.Value.GetHashCode();
            foreach (var operand in node.Operands)
                hash += operand.GetHashCode();
            return hash;
        }

        private static long Bits(Node node) => BitConverter.DoubleToInt64Bits(node.Value);
    }
}
