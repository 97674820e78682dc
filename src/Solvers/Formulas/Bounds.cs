namespace TaskSolver.Solvers.Formulas;

/// <summary>The least and the largest value that something can take.</summary>
/// <remarks>
/// Nothing is rounded outward, so a bound can be off by rounding. <see cref="Huge"/> stands for infinity, so that zero times it is zero.
/// </remarks>
internal readonly record struct Bounds(double Min, double Max)
{
    public const double Huge = 1e300;

    public static Bounds All => new(-Huge, Huge);

    public double Width => Max - Min;

    public double Middle => (Min + Max) / 2;

    /// <summary>The largest absolute value.</summary>
    public double Size => Math.Max(-Min, Max);

    /// <summary>The least absolute value.</summary>
    public double LeastSize => Min > 0 ? Min : Max < 0 ? -Max : 0;

    public bool IsPoint => Min == Max;

    public bool IsZero => Min == 0 && Max == 0;

    public Bounds Absolute => new(LeastSize, Size);

    public Bounds Squared => Between(LeastSize * LeastSize, Size * Size);

    public Bounds Inverse => Min > 0 || Max < 0 ? Between(1 / Min, 1 / Max)
        : Min == 0 && Max > 0 ? Between(1 / Max, Huge)
        : Max == 0 && Min < 0 ? Between(-Huge, 1 / Min)
        : All;

    public static implicit operator Bounds(double value) => new(value, value);

    public static Bounds operator -(Bounds a) => new(-a.Max, -a.Min);

    public static Bounds operator +(Bounds a, Bounds b) => Between(a.Min + b.Min, a.Max + b.Max);

    public static Bounds operator -(Bounds a, Bounds b) => a + -b;

    public static Bounds operator *(Bounds a, Bounds b) =>
        Between(a.Min * b.Min, a.Max * b.Max).With(Between(a.Min * b.Max, a.Max * b.Min));

    /// <summary>From one number to the other, in either order. If one is not a number, nothing is known.</summary>
    public static Bounds Between(double a, double b) => double.IsNaN(a) || double.IsNaN(b)
        ? All
        : new(Math.Clamp(Math.Min(a, b), -Huge, Huge), Math.Clamp(Math.Max(a, b), -Huge, Huge));

    /// <summary>A record's default would print properties that are bounds themselves, without end.</summary>
    public override string ToString() => FormattableString.Invariant($"{Min} to {Max}");

    public bool Contains(double value) => Min <= value && value <= Max;

    /// <summary>The least bounds that hold both.</summary>
    public Bounds With(Bounds other) => new(Math.Min(Min, other.Min), Math.Max(Max, other.Max));

    /// <summary>Both ends moved into a range.</summary>
    public Bounds Within(double least, double most) => new(Math.Clamp(Min, least, most), Math.Clamp(Max, least, most));
}
