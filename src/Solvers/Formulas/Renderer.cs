using System.Globalization;
using System.Text;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Writes an expression as text that parses back to the same operations.</summary>
internal static class Renderer
{
    /// <summary>Text cannot share subexpressions, so it can be exponentially long. Past this it ends in an ellipsis.</summary>
    public const int MaximumLength = 10_000;

    public static string Render(Node root)
    {
        var text = new StringBuilder();
        var pending = new Stack<object>([root]);
        while (text.Length <= MaximumLength && pending.TryPop(out object? piece))
        {
            if (piece is Node node)
            {
                foreach (object part in Enumerable.Reverse(Pieces(node)))
                    pending.Push(part);
            }
            else
            {
                text.Append((string)piece);
            }
        }

        return text.Length <= MaximumLength ? text.ToString() : text.ToString(0, MaximumLength - 1) + "…";
    }

    /// <summary>One level of the text, as strings and the nodes that stand between them.</summary>
    private static object[] Pieces(Node node)
    {
        if (node.IsConstant)
            return [Number(node.Value)];
        if (node.Operation == Operation.Variable)
            return [Vocabulary.ValueNames[node.Axis]];
        if (node.Operation == Operation.Negate)
            return ["-", .. Bracket(node.Operands[0], Binding.Power)];

        var (symbol, binding) = Infix(node.Operation);
        if (symbol is null)
        {
            var arguments = node.Operands.SelectMany(operand => new object[] { ", ", operand }).Skip(1);
            return [Vocabulary.NameOf(node.Operation), "(", .. arguments, ")"];
        }

        var left = binding is Binding.Power or Binding.Comparison ? binding + 1 : binding;
        var right = binding is Binding.Power ? binding : binding + 1;
        return [.. Bracket(node.Operands[0], left), symbol, .. Bracket(node.Operands[1], right)];
    }

    private static object[] Bracket(Node node, Binding loosestAllowed)
    {
        bool hasSign = node.Operation == Operation.Negate || (node.IsConstant && double.IsNegative(node.Value));
        return (hasSign ? Binding.Sign : Infix(node.Operation).Binding) < loosestAllowed ? ["(", node, ")"] : [node];
    }

    private static (string? Symbol, Binding Binding) Infix(Operation operation) => operation switch
    {
        Operation.Or => (" || ", Binding.Or),
        Operation.And => (" && ", Binding.And),
        Operation.Less => (" < ", Binding.Comparison),
        Operation.LessOrEqual => (" <= ", Binding.Comparison),
        Operation.Equal => (" == ", Binding.Comparison),
        Operation.NotEqual => (" != ", Binding.Comparison),
        Operation.Add => (" + ", Binding.Sum),
        Operation.Subtract => (" - ", Binding.Sum),
        Operation.Multiply => ("*", Binding.Product),
        Operation.Divide => ("/", Binding.Product),
        Operation.Power => ("^", Binding.Power),
        _ => (null, Binding.Atom),
    };

    private static string Number(double value) => value switch
    {
        Math.PI => "pi",
        double.NaN => "(0/0)",
        double.PositiveInfinity => "(1/0)",
        double.NegativeInfinity => "(-1/0)",
        _ => value.ToString(CultureInfo.InvariantCulture),
    };
}
