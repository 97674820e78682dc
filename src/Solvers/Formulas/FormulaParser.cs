using System.Globalization;

namespace TaskSolver.Solvers.Formulas;

/// <summary>
/// The syntax of formulas, by precedence climbing over Parlot's scanner. Parlot's combinators would say the same, but they take
/// about 100 ms to JIT, which every run of the tool would pay.
/// </summary>
internal sealed class FormulaParser(FormulaText text)
{
    public const int MaximumNesting = 256;

    private readonly Tokens tokens = new(text);
    private int nesting;

    public Formula ReadFormula()
    {
        var root = ReadExpression(Binding.Or);
        ExpectEnd();
        return new Formula(root, text.Original);
    }

    public List<Formula> ReadComponents()
    {
        var components = new List<Formula>();
        do
        {
            int start = tokens.Offset;
            var root = ReadExpression(Binding.Or);
            components.Add(new Formula(root, text.Original[start..tokens.Offset].TrimEnd()));
        }
        while (tokens.Skip(";"));
        ExpectEnd();
        return components;
    }

    private static (Binding Binding, Operation Operation) Infix(string symbol) => symbol switch
    {
        "||" or "or" => (Binding.Or, Operation.Or),
        "&&" or "and" => (Binding.And, Operation.And),
        "<" or ">" => (Binding.Comparison, Operation.Less),
        "<=" or "≤" or ">=" or "≥" => (Binding.Comparison, Operation.LessOrEqual),
        "==" => (Binding.Comparison, Operation.Equal),
        "!=" or "≠" => (Binding.Comparison, Operation.NotEqual),
        "+" => (Binding.Sum, Operation.Add),
        "-" => (Binding.Sum, Operation.Subtract),
        "*" => (Binding.Product, Operation.Multiply),
        "/" => (Binding.Product, Operation.Divide),
        "^" or "**" => (Binding.Power, Operation.Power),
        _ => (Binding.None, default),
    };

    /// <summary>Reads on while operators bind at least as tightly as <paramref name="loosest"/>.</summary>
    private Node ReadExpression(Binding loosest)
    {
        var left = ReadPrefixed(loosest);
        while (Infix(tokens.Current) is var (binding, operation) && binding >= loosest)
        {
            if (binding == Binding.Comparison)
            {
                left = ReadComparisons(left);
                continue;
            }

            tokens.Advance();
            left = Algebra.Apply(operation, left, binding == Binding.Power ? ReadNested(Binding.Sign) : ReadExpression(binding + 1));
        }

        return left;
    }

    /// <summary>Every recursion that the text can repeat passes through here, which bounds the stack.</summary>
    private Node ReadNested(Binding loosest)
    {
        if (++nesting > MaximumNesting)
            throw text.Error(tokens.Offset, $"the formula is nested deeper than the limit of {MaximumNesting} levels.");
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw text.Error(tokens.Offset, "the formula is nested too deeply for this thread's stack.");
        var node = ReadExpression(loosest);
        nesting--;
        return node;
    }

    /// <summary>Reads <c>a &lt; b &lt; c</c> as <c>a &lt; b and b &lt; c</c>.</summary>
    private Node ReadComparisons(Node left)
    {
        Node? chain = null;
        bool hasEquality = false;
        while (Infix(tokens.Current) is (Binding.Comparison, var operation))
        {
            // C and Python give x < 0 == y < 0 different meanings, so neither is assumed.
            hasEquality |= operation is Operation.Equal or Operation.NotEqual;
            if (hasEquality && chain is not null)
                throw text.Error(tokens.Offset, "'==' and '!=' cannot be part of a chain of comparisons. Add brackets or use 'and'.");

            bool isReversed = tokens.Current is ">" or ">=" or "≥";
            tokens.Advance();
            var right = ReadExpression(Binding.Sum);
            var link = isReversed ? Algebra.Apply(operation, right, left) : Algebra.Apply(operation, left, right);
            chain = chain is null ? link : Algebra.Apply(Operation.And, chain, link);
            left = right;
        }

        return chain!;
    }

    private Node ReadPrefixed(Binding loosest)
    {
        if (tokens.Skip("-"))
            return -ReadNested(Binding.Sign);
        if (tokens.Skip("+"))
            return ReadNested(Binding.Sign);

        // Each negation binds as in the language it comes from: '!' tightly as in C, 'not' loosely as in Python.
        if (tokens.Skip("!"))
            return Algebra.Not(ReadNested(Binding.Sign));
        if (loosest <= Binding.Not && tokens.Skip("not"))
            return Algebra.Not(ReadNested(Binding.Not));
        return tokens.IsNumber ? ReadNumber() : tokens.IsName ? ReadNamed() : ReadBracketed();
    }

    private Node ReadNumber()
    {
        if (!double.TryParse(tokens.Current, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            throw text.Error(tokens.Offset, $"'{FormulaText.Shorten(tokens.Current)}' is not a number.");
        if (double.IsInfinity(value))
            throw text.Error(tokens.Offset, $"'{FormulaText.Shorten(tokens.Current)}' is too large for double precision.");
        tokens.Advance();
        return Node.Constant(value);
    }

    private Node ReadNamed()
    {
        var (name, start) = (tokens.Current, tokens.Offset);
        tokens.Advance();
        int opening = tokens.Offset;
        if (!tokens.Skip("("))
            return text.FindValue(name) ?? throw SyntaxErrors.UnknownVariable(text, start, name.Length);

        var function = Vocabulary.FindFunction(name) ?? throw SyntaxErrors.UnknownFunction(text, start, name.Length);
        var arguments = new List<Node>();
        while (arguments.Count == 0 ? tokens.Current != ")" : tokens.Skip(","))
            arguments.Add(ReadNested(Binding.Or));
        Close(opening);

        if (function.IsVariadic ? arguments.Count < function.Arity : arguments.Count != function.Arity)
            throw SyntaxErrors.ArgumentCount(text, start, tokens.Offset, function, arguments.Count);
        return function.IsVariadic
            ? arguments.Aggregate((left, right) => Algebra.Apply(function.Operation, left, right))
            : Algebra.Apply(function.Operation, [.. arguments]);
    }

    private Node ReadBracketed()
    {
        int opening = tokens.Offset;
        if (!tokens.Skip("("))
            throw SyntaxErrors.ExpectedValue(text, opening, tokens.Current);
        var content = ReadNested(Binding.Or);
        Close(opening);
        return content;
    }

    private void Close(int opening)
    {
        if (!tokens.Skip(")"))
            throw SyntaxErrors.ExpectedOperator(text, tokens.Offset, opening);
    }

    private void ExpectEnd()
    {
        if (tokens.Offset < text.Plain.Length)
            throw SyntaxErrors.ExpectedOperator(text, tokens.Offset, opening: null);
    }
}
