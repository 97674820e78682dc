namespace TaskSolver.Solvers.Formulas;

/// <summary>Builds nodes, folding constants and dropping zeros and ones. It never regroups, which would change rounding.</summary>
internal static class Algebra
{
    public static Node Apply(Operation operation, params Node[] operands)
    {
        // Operands that the operation lacks repeat one that it has.
        Node first = operands[0], second = operands[Math.Min(1, operands.Length - 1)], third = operands[^1];
        if (first.IsConstant && second.IsConstant && third.IsConstant)
            return Node.Constant(ScalarKernels.Apply(operation, first.Value, second.Value, third.Value));

        return operation switch
        {
            Operation.Negate when first.Operation == Operation.Negate => first.Operands[0],
            Operation.Add when first.Is(0) => second,
            Operation.Add or Operation.Subtract when second.Is(0) => first,
            Operation.Subtract when first.Is(0) => -second,
            Operation.Add when second.Operation == Operation.Negate => new(Operation.Subtract, [first, second.Operands[0]]),
            Operation.Subtract when second.Operation == Operation.Negate => new(Operation.Add, [first, second.Operands[0]]),
            Operation.Multiply when first.Is(0) || second.Is(0) => Node.Zero,
            Operation.Multiply when first.Is(1) => second,
            Operation.Multiply when first.Is(-1) => -second,
            Operation.Multiply or Operation.Divide or Operation.Power when second.Is(1) => first,
            Operation.Multiply or Operation.Divide when second.Is(-1) => -first,
            Operation.Divide when first.Is(0) => Node.Zero,
            Operation.Power when second.Is(0) || first.Is(1) => Node.One,
            Operation.Power when first.Is(Math.E) => new(Operation.Exp, [second]),
            Operation.If when first.IsConstant => first.Is(0) ? third : second,
            Operation.If when second == third || (second.IsConstant && third.Is(second.Value)) => second,
            _ => new(operation, operands),
        };
    }

    public static Node If(Node condition, Node then, Node otherwise) => Apply(Operation.If, condition, then, otherwise);

    public static Node Not(Node operand) => Apply(Operation.Equal, operand, Node.Zero);
}
