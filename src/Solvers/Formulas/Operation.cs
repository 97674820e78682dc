namespace TaskSolver.Solvers.Formulas;

/// <summary>What a node of a formula computes. Interval arithmetic names groups of these by their ranges, so the order matters.</summary>
internal enum Operation
{
    Constant, Variable,
    Negate, Add, Subtract, Multiply, Divide, Power,
    Less, LessOrEqual, Equal, NotEqual, And, Or, If,
    Sin, Cos, Tan, Asin, Acos, Atan, Atan2,
    Sinh, Cosh, Tanh, Asinh, Acosh, Atanh,
    Exp, Log, Log10, Log2, Sqrt, Cbrt, Hypot, Erf,
    Abs, Sign, Floor, Ceil, Round, Mod, Min, Max,
}
