namespace TaskSolver.Solvers.Formulas;

/// <summary>A function of x, y, z and t, such as <c>sin(pi*x) * exp(-t)</c>. Immutable and thread-safe.</summary>
public sealed class Formula
{
    private readonly Node root;
    private readonly string? text;
    private CompiledFormula? compiled;
    private BoundedFormula? bounded;

    internal Formula(Node root, string? text = null)
    {
        this.root = root;
        this.text = text;
    }

    internal Node Root => root;

    /// <summary>The value, if folding leaves a constant.</summary>
    internal double? ConstantValue => root.IsConstant ? root.Value : null;

    /// <summary>The form for interval arithmetic, made on first use.</summary>
    internal BoundedFormula Bounded => bounded ?? Interlocked.CompareExchange(ref bounded, new BoundedFormula(root), null) ?? bounded;

    /// <summary>One over it, made on first use.</summary>
    internal Formula Inverse => field ??= new(Node.One / root);

    /// <summary>The text without its white space.</summary>
    internal string Compact => string.Concat(ToString().Where(letter => !char.IsWhiteSpace(letter)));

    /// <summary>Parses <paramref name="text"/>, as <see cref="Parse"/> does.</summary>
    public static implicit operator Formula(string text) => Parse(text);

    /// <summary>The formula that is <paramref name="value"/> everywhere.</summary>
    public static implicit operator Formula(double value) => Constant(value);

    /// <summary>Reads a formula. The decimal point is <c>.</c> in every culture.</summary>
    /// <exception cref="InputException">The text is no formula. The message gives the column and the cause.</exception>
    public static Formula Parse(string text) => new FormulaParser(new FormulaText(text)).ReadFormula();

    /// <summary>The formula that is <paramref name="value"/> everywhere.</summary>
    public static Formula Constant(double value) => new(Node.Constant(value));

    /// <summary>The value at one point and time. Outside a function's domain it is NaN or infinite; nothing is thrown.</summary>
    public double Evaluate(double x = 0, double y = 0, double z = 0, double t = 0) =>
        root.IsConstant ? root.Value : Compile().Evaluate(x, y, z, t);

    /// <summary>The text that was parsed or, if there was none, an equivalent one, cut off at 10,000 characters.</summary>
    public override string ToString() => text ?? Renderer.Render(root);

    /// <summary>Reads a formula in other variables, each of which is given as a formula in x, y, z and t.</summary>
    internal static Formula ParseIn(string text, params (string Name, Formula Meaning)[] variables) => new FormulaParser(
        new FormulaText(text) { Variables = variables.ToDictionary(variable => variable.Name, variable => variable.Meaning.root) })
        .ReadFormula();

    /// <summary>Reads formulas separated by <c>;</c>.</summary>
    internal static IReadOnlyList<Formula> ParseComponents(string text) => new FormulaParser(new FormulaText(text)).ReadComponents();

    internal static Formula Add(Formula a, Formula b) => new(a.root + b.root);

    internal static Formula Subtract(Formula a, Formula b) => new(a.root - b.root);

    internal static Formula Multiply(Formula a, Formula b) => new(a.root * b.root);

    internal static Formula Negate(Formula a) => new(-a.root);

    /// <summary>The derivative along an axis: 0 x, 1 y, 2 z, 3 t. It is taken piece by piece, so jumps contribute nothing.</summary>
    internal Formula Derivative(int axis) => new(DependsOn(axis) ? Differentiator.Differentiate(root, axis) : Node.Zero);

    /// <summary>Whether the axis's variable is still there after folding.</summary>
    internal bool DependsOn(int axis) =>
        axis is >= 0 and <= Node.TimeAxis ? root.DependsOn(axis) : throw new ArgumentOutOfRangeException(nameof(axis));

    /// <summary>The inequalities and signs in the formula, each as a function that is 0 or 1.</summary>
    internal IEnumerable<Formula> Conditions() => root.InEvaluationOrder()
        .Select(node => node.Operation == Operation.Sign ? Algebra.Apply(Operation.Less, node.Operands[0], Node.Zero) : node)
        .Where(node => node.Operation is Operation.Less or Operation.LessOrEqual).Select(node => new Formula(node));

    /// <summary>The form for bulk evaluation, made on first use.</summary>
    internal CompiledFormula Compile()
    {
        if (compiled is null)
            Interlocked.CompareExchange(ref compiled, new CompiledFormula(root), null);
        return compiled;
    }
}
