using System.Diagnostics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Interval arithmetic for the operations that have no jumps, and the rule by which each is too fine for a cell.</summary>
/// <remarks>
/// n Gauss points integrate exp and sin to about six digits while the argument changes by n across the cell, and a function with a
/// singularity while that is 4/n cells away.
/// </remarks>
internal static class SmoothEnclosures
{
    /// <summary>Below this argument, exp is the far tail of a peak, whose shape does not matter.</summary>
    private const double Tail = -30;

    /// <summary>Beyond this argument, tanh and erf are constant to nine digits.</summary>
    private const double Saturation = 11;

    public static Enclosure Sum(in Enclosure a, in Enclosure b) =>
        new(a.Value + b.Value, a.Slopes + b.Slopes, a.Centre + b.Centre, a.Hidden + b.Hidden);

    public static Enclosure Negative(in Enclosure a) => new(-a.Value, -a.Slopes, -a.Centre, a.Hidden);

    public static Enclosure Product(in Enclosure a, in Enclosure b) => new(a.Value * b.Value, (a.Value * b.Slopes) + (b.Value * a.Slopes),
        Hidden: (a.Value.Size * b.Hidden) + (b.Value.Size * a.Hidden));

    public static Enclosure Square(in Enclosure a) => Chain(a, a.Value.Squared, 2 * a.Value, false);

    /// <param name="isRough">Whether this operation is itself too fine for the cell, whatever its operands are.</param>
    public static Enclosure Quotient(in Enclosure a, in Enclosure b, int points, out bool isRough)
    {
        var inverse = b.Value.Inverse;
        isRough = IsNear(b, b.Value.LeastSize, points);
        return Product(a, Chain(b, inverse, -inverse.Squared, isRough));
    }

    /// <inheritdoc cref="Quotient"/>
    public static Enclosure Hypot(in Enclosure a, in Enclosure b, int points, out bool isRough)
    {
        var value = Bounds.Between(double.Hypot(a.Value.LeastSize, b.Value.LeastSize), double.Hypot(a.Value.Size, b.Value.Size));
        double change = Math.Max(a.Change, b.Change);
        isRough = 4 * change > points * value.Min;
        return new(value, (Cosine(a.Value, b.Value) * a.Slopes) + (Cosine(b.Value, a.Value) * b.Slopes),
            Hidden: a.Hidden + b.Hidden + (isRough ? change : 0));

        static Bounds Cosine(Bounds along, Bounds across) => new(
            along.Min == 0 ? 0 : along.Min / double.Hypot(along.Min, along.Min < 0 ? across.LeastSize : across.Size),
            along.Max == 0 ? 0 : along.Max / double.Hypot(along.Max, along.Max > 0 ? across.LeastSize : across.Size));
    }

    /// <summary>atan2, where it does not jump.</summary>
    public static Enclosure Angle(in Enclosure y, in Enclosure x, int points, out bool isRough)
    {
        var squares = x.Value.Squared + y.Value.Squared;
        isRough = 4 * Math.Max(x.Change, y.Change) > points * Math.Sqrt(squares.Min);
        var value = Bounds.Between(Math.Atan2(y.Value.Min, x.Value.Min), Math.Atan2(y.Value.Max, x.Value.Max))
            .With(Bounds.Between(Math.Atan2(y.Value.Min, x.Value.Max), Math.Atan2(y.Value.Max, x.Value.Min)));
        return new(value, squares.Inverse * ((x.Value * y.Slopes) - (y.Value * x.Slopes)),
            Hidden: isRough || x.Hidden + y.Hidden > 0 ? value.Width : 0);
    }

    /// <inheritdoc cref="Quotient"/>
    public static Enclosure Power(in Enclosure @base, in Enclosure exponent, int points, out bool isRough)
    {
        // As in (-1)^floor(x), which has a value only where the exponent stands still.
        if (!exponent.Value.IsPoint && @base.Value.Min < 0 && exponent.Hidden > 0)
        {
            double size = Power(@base with { Value = @base.Value.Absolute }, exponent, points, out isRough).Value.Max;
            return PiecewiseEnclosures.Step(new(-size, size), @base.Slopes.With(exponent.Slopes), out _);
        }

        if (!exponent.Value.IsPoint)
        {
            var logarithm = Function(Operation.Log, @base, points, out bool isSingular);
            var power = Function(Operation.Exp, Product(exponent, logarithm), points, out isRough);
            isRough |= isSingular;
            return power;
        }

        double p = exponent.Value.Min;
        bool isPolynomial = p >= 0 && double.IsInteger(p);
        isRough = isPolynomial
            ? p > points && p * @base.Change > points * @base.Value.Size
            : IsNear(@base, @base.Value.LeastSize / Math.Max(1, Math.Abs(p) / 4), points);
        return Chain(@base, Raised(@base.Value, p), p * Raised(@base.Value, p - 1), isRough);
    }

    /// <summary>A function of one argument. An argument that reaches outside its domain is cut to that.</summary>
    public static Enclosure Function(Operation operation, in Enclosure a, int points, out bool isRough)
    {
        var x = operation switch
        {
            Operation.Log or Operation.Log10 or Operation.Log2 or Operation.Sqrt => a.Value.Within(0, Bounds.Huge),
            Operation.Asin or Operation.Acos or Operation.Atanh => a.Value.Within(-1, 1),
            Operation.Acosh => a.Value.Within(1, Bounds.Huge),
            _ => a.Value,
        };
        var y = operation switch
        {
            Operation.Sin => Sine(x),
            Operation.Cos => Sine(x + (Math.PI / 2)),
            Operation.Cosh => Monotone(operation, x.Absolute),
            Operation.Tan when Sine(x + (Math.PI / 2)).Contains(0) => Bounds.All,
            _ => Monotone(operation, x),
        };
        (var slope, isRough) = operation switch
        {
            Operation.Sin => (Sine(x + (Math.PI / 2)), a.Change > points),
            Operation.Cos => (-Sine(x), a.Change > points),
            Operation.Sinh => (Monotone(Operation.Cosh, x.Absolute), a.Change > points),
            Operation.Cosh => (Monotone(Operation.Sinh, x), a.Change > points),
            Operation.Exp => (y, x.Max > Tail && a.Change > points * (1 - (Math.Min(0, x.Max) / 4))),
            Operation.Tan => (1 + y.Squared, IsNear(a, Math.Atan2(1, y.Size), points)),
            Operation.Tanh => (1 - y.Squared, x.LeastSize < Saturation && IsNear(a, double.Hypot(x.LeastSize, Math.PI / 2), points)),
            Operation.Erf => (2 / Math.Sqrt(Math.PI) * Monotone(Operation.Exp, -x.Squared),
                x.LeastSize < Saturation && IsNear(a, 2 + x.LeastSize, points)),
            Operation.Atan => ((1 + x.Squared).Inverse, IsNear(a, double.Hypot(x.LeastSize, 1), points)),
            Operation.Asinh => (Raised(1 + x.Squared, -0.5), IsNear(a, double.Hypot(x.LeastSize, 1), points)),
            Operation.Asin => (Raised(1 - x.Squared, -0.5), IsNear(a, 1 - x.Size, points)),
            Operation.Acos => (-Raised(1 - x.Squared, -0.5), IsNear(a, 1 - x.Size, points)),
            Operation.Atanh => ((1 - x.Squared).Inverse, IsNear(a, 1 - x.Size, points)),
            Operation.Acosh => (Raised(x.Squared - 1, -0.5), IsNear(a, x.Min - 1, points)),
            Operation.Log => (x.Inverse, IsNear(a, x.Min, points)),
            Operation.Log10 => (1 / Math.Log(10) * x.Inverse, IsNear(a, x.Min, points)),
            Operation.Log2 => (1 / Math.Log(2) * x.Inverse, IsNear(a, x.Min, points)),
            Operation.Sqrt => (0.5 * y.Inverse, IsNear(a, x.Min, points)),
            Operation.Cbrt => ((3 * y.Squared).Inverse, IsNear(a, x.LeastSize, points)),
            _ => throw new UnreachableException(),
        };
        return Chain(a, y, slope, isRough);
    }

    private static bool IsNear(in Enclosure argument, double distance, int points) => 4 * argument.Change > points * distance;

    private static Enclosure Chain(in Enclosure argument, Bounds value, Bounds slope, bool isRough) =>
        new(value, slope * argument.Slopes, Hidden: isRough ? value.Width : slope.Size * argument.Hidden);

    private static Bounds Monotone(Operation operation, Bounds x) =>
        Bounds.Between(ScalarKernels.Apply(operation, x.Min, 0, 0), ScalarKernels.Apply(operation, x.Max, 0, 0));

    private static Bounds Sine(Bounds x)
    {
        var ends = Monotone(Operation.Sin, x);
        return new(Holds(-0.25) ? -1 : ends.Min, Holds(0.25) ? 1 : ends.Max);

        bool Holds(double phase) => Math.Floor((x.Max / Math.Tau) - phase) >= Math.Ceiling((x.Min / Math.Tau) - phase);
    }

    private static Bounds Raised(Bounds x, double exponent)
    {
        if (exponent < 0)
            return Raised(x, -exponent).Inverse;
        x = double.IsOddInteger(exponent) ? x : double.IsInteger(exponent) ? x.Absolute : x.Within(0, Bounds.Huge);
        return Bounds.Between(Math.Pow(x.Min, exponent), Math.Pow(x.Max, exponent));
    }
}
