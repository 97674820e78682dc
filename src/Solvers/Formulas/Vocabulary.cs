namespace TaskSolver.Solvers.Formulas;

/// <summary>A function that a formula can call. A variadic one takes <paramref name="Arity"/> arguments or more, and folds them.</summary>
internal sealed record Function(string Name, Operation Operation, int Arity = 1, bool IsVariadic = false);

/// <summary>The names of the language, in lower case.</summary>
internal static class Vocabulary
{
    public static readonly string[] ValueNames = ["x", "y", "z", "t", "pi", "e"];

    // An operation's first name is the one that is rendered.
    private static readonly Function[] Functions =
    [
        new("sin", Operation.Sin), new("cos", Operation.Cos), new("tan", Operation.Tan),
        new("asin", Operation.Asin), new("acos", Operation.Acos), new("atan", Operation.Atan), new("atan2", Operation.Atan2, 2),
        new("sinh", Operation.Sinh), new("cosh", Operation.Cosh), new("tanh", Operation.Tanh),
        new("asinh", Operation.Asinh), new("acosh", Operation.Acosh), new("atanh", Operation.Atanh),
        new("exp", Operation.Exp), new("log", Operation.Log), new("log10", Operation.Log10), new("log2", Operation.Log2),
        new("sqrt", Operation.Sqrt), new("cbrt", Operation.Cbrt), new("pow", Operation.Power, 2), new("erf", Operation.Erf),
        new("abs", Operation.Abs), new("sign", Operation.Sign), new("mod", Operation.Mod, 2),
        new("floor", Operation.Floor), new("ceil", Operation.Ceil), new("round", Operation.Round),
        new("min", Operation.Min, 2, true), new("max", Operation.Max, 2, true), new("hypot", Operation.Hypot, 2, true),
        new("if", Operation.If, 3),

        new("ln", Operation.Log), new("fabs", Operation.Abs), new("absolute", Operation.Abs), new("power", Operation.Power, 2),
        new("arcsin", Operation.Asin), new("arccos", Operation.Acos), new("arctan", Operation.Atan), new("arctan2", Operation.Atan2, 2),
        new("arcsinh", Operation.Asinh), new("arccosh", Operation.Acosh), new("arctanh", Operation.Atanh),
        new("minimum", Operation.Min, 2, true), new("maximum", Operation.Max, 2, true), new("where", Operation.If, 3),
    ];

    public static IEnumerable<string> FunctionNames => Functions.Select(function => function.Name);

    public static Function? FindFunction(string name) => Array.Find(Functions, function => function.Name == name);

    public static string NameOf(Operation operation) => Array.Find(Functions, function => function.Operation == operation)!.Name;

    public static Node? FindValue(string name) => name switch
    {
        "x" => Node.Variable(0),
        "y" => Node.Variable(1),
        "z" => Node.Variable(2),
        "t" => Node.Variable(Node.TimeAxis),
        "pi" or "π" => Node.Constant(Math.PI),
        "e" => Node.Constant(Math.E),
        _ => null,
    };
}
