using System.Diagnostics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Interval arithmetic for the operations that choose between pieces. Each says whether it switches within the cell.</summary>
/// <remarks>What holds only on a cell's boundary, or on a surface in it, adds nothing to an integral and is ignored.</remarks>
internal static class PiecewiseEnclosures
{
    private static readonly Bounds Undecided = new(0, 1);

    public static Enclosure Apply(Operation operation, in Enclosure a, in Enclosure b, in Enclosure c, out bool switches)
    {
        switches = false;
        switch (operation)
        {
            case Operation.Less or Operation.LessOrEqual:
                var gap = Difference(b, a);
                return Step((Signs(gap) + (operation == Operation.Less ? 0 : 1)).Within(0, 1), gap.Slopes, out switches);
            case Operation.Equal:
                return Step(1 - Truth(Difference(a, b)), a.Slopes.With(b.Slopes), out _);
            case Operation.NotEqual:
                return Step(Truth(Difference(a, b)), a.Slopes.With(b.Slopes), out _);
            case Operation.And:
                return Step(Truth(a) * Truth(b), a.Slopes.With(b.Slopes), out _);
            case Operation.Or:
                return Step(1 - ((1 - Truth(a)) * (1 - Truth(b))), a.Slopes.With(b.Slopes), out _);
            case Operation.If:
                return Truth(a) is { IsPoint: true } truth ? (truth.IsZero ? c : b)
                    : Step(b.Value.With(c.Value), a.Slopes.With(b.Slopes).With(c.Slopes), out _);
            case Operation.Sign:
                return Step(Signs(a), a.Slopes, out switches);
            case Operation.Floor or Operation.Ceil or Operation.Round:
                return Step(new(ScalarKernels.Apply(operation, a.Value.Min, 0, 0), ScalarKernels.Apply(operation, a.Value.Max, 0, 0)),
                    a.Slopes, out switches);
            case Operation.Mod:
                var quotient = a.Value * b.Value.Inverse;
                if (Math.Floor(quotient.Min) != Math.Floor(quotient.Max))
                    return Step(b.Value.With(0), a.Slopes.With(b.Slopes), out switches);
                return SmoothEnclosures.Sum(a, SmoothEnclosures.Product(Enclosure.Constant(-Math.Floor(quotient.Min)), b));
            case Operation.Abs:
                return Larger(a, SmoothEnclosures.Negative(a), out switches) with { Value = a.Value.Absolute };
            case Operation.Max:
                return Larger(a, b, out switches);
            case Operation.Min:
                return SmoothEnclosures.Negative(Larger(SmoothEnclosures.Negative(a), SmoothEnclosures.Negative(b), out switches));
            default:
                throw new UnreachableException();
        }
    }

    /// <summary>1 where the value is not 0. A smooth function that is not constant is 0 only on a surface.</summary>
    public static Bounds Truth(in Enclosure a) => a.Value.IsZero ? 0 : a.Hidden == 0 || !a.Value.Contains(0) ? 1 : Undecided;

    /// <summary>A function that is constant, or else may jump along every axis along which its causes change.</summary>
    public static Enclosure Step(Bounds value, in Slopes causes, out bool switches)
    {
        switches = !value.IsPoint;
        return switches ? new(value, Bounds.All * causes, Hidden: value.Width) : new(value);
    }

    public static Enclosure Difference(in Enclosure a, in Enclosure b) => SmoothEnclosures.Sum(a, SmoothEnclosures.Negative(b)).Tightened();

    /// <summary>Which operand min or max takes in a cell in which it does not switch.</summary>
    public static bool TakesFirst(Operation operation, in Enclosure a, in Enclosure b) =>
        (operation == Operation.Max ? Difference(a, b) : Difference(b, a)).Value.Min >= 0;

    /// <summary>A bound of 0 counts only for a function that can stay at 0.</summary>
    private static Bounds Signs(in Enclosure a) => Truth(a) is { IsPoint: true, IsZero: false }
        ? new(a.Value.Min >= 0 ? 1 : -1, a.Value.Max <= 0 ? -1 : 1)
        : new(Math.Sign(a.Value.Min), Math.Sign(a.Value.Max));

    private static Enclosure Larger(in Enclosure a, in Enclosure b, out bool switches)
    {
        var lead = Difference(a, b);
        switches = lead.Value is { Min: < 0, Max: > 0 };
        if (!switches)
            return lead.Value.Min >= 0 ? a : b;
        Bounds value = new(Math.Max(a.Value.Min, b.Value.Min), Math.Max(a.Value.Max, b.Value.Max));
        return new(value, a.Slopes.With(b.Slopes), Hidden: Math.Max(a.Hidden, b.Hidden) + lead.Change);
    }
}
