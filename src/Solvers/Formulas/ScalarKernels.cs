using System.Diagnostics;
using MathNet.Numerics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>The meaning of every operation, on one point.</summary>
internal static class ScalarKernels
{
    /// <summary>Applies an operation, which ignores the operands it does not take.</summary>
    public static double Apply(Operation operation, double first, double second, double third) => operation switch
    {
        Operation.Negate => -first,
        Operation.Add => first + second,
        Operation.Subtract => first - second,
        Operation.Multiply => first * second,
        Operation.Divide => first / second,
        Operation.Power => Math.Pow(first, second),
        Operation.Less => first < second ? 1 : 0,
        Operation.LessOrEqual => first <= second ? 1 : 0,
        Operation.Equal => first == second ? 1 : 0,
        Operation.NotEqual => first != second ? 1 : 0,
        Operation.And => first != 0 && second != 0 ? 1 : 0,
        Operation.Or => first != 0 || second != 0 ? 1 : 0,
        Operation.If => first != 0 ? second : third,
        Operation.Sin => Math.Sin(first),
        Operation.Cos => Math.Cos(first),
        Operation.Tan => Math.Tan(first),
        Operation.Asin => Math.Asin(first),
        Operation.Acos => Math.Acos(first),
        Operation.Atan => Math.Atan(first),
        Operation.Atan2 => Math.Atan2(first, second),
        Operation.Sinh => Math.Sinh(first),
        Operation.Cosh => Math.Cosh(first),
        Operation.Tanh => Math.Tanh(first),
        Operation.Asinh => Math.Asinh(first),
        Operation.Acosh => Math.Acosh(first),
        Operation.Atanh => Math.Atanh(first),
        Operation.Exp => Math.Exp(first),
        Operation.Log => Math.Log(first),
        Operation.Log10 => Math.Log10(first),
        Operation.Log2 => Math.Log2(first),
        Operation.Sqrt => Math.Sqrt(first),
        Operation.Cbrt => Math.Cbrt(first),
        Operation.Hypot => double.Hypot(first, second),
        Operation.Erf => Erf(first),
        Operation.Abs => Math.Abs(first),
        Operation.Sign => first > 0 ? 1 : first < 0 ? -1 : first,
        Operation.Floor => Math.Floor(first),
        Operation.Ceil => Math.Ceiling(first),
        Operation.Round => Math.Round(first, MidpointRounding.AwayFromZero),
        Operation.Mod => Mod(first, second),
        Operation.Min => Math.Min(first, second),
        Operation.Max => Math.Max(first, second),
        _ => throw new UnreachableException(),
    };

    // The result has the divisor's sign, so that mod(x - t, 1) is periodic through zero.
    private static double Mod(double dividend, double divisor)
    {
        double remainder = dividend % divisor;
        return remainder != 0 && (remainder < 0) != (divisor < 0) ? remainder + divisor : remainder;
    }

    // Kept out of line, so that only a formula with erf pays for loading MathNet.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Erf(double value) => SpecialFunctions.Erf(value);
}
