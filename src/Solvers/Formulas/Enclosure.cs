using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Bounds of the derivatives along the four axes of a cell, which runs from 0 to 1 along each.</summary>
internal readonly record struct Slopes(Vector256<double> Min, Vector256<double> Max)
{
    /// <summary>The most that the value can change across the cell, along each axis.</summary>
    public Vector256<double> Sizes => Vector256.MaxNative(-Min, Max);

    /// <summary>The most that the value can change along any one axis.</summary>
    public double Size => Math.Max(Math.Max(Sizes[0], Sizes[1]), Math.Max(Sizes[2], Sizes[3]));

    /// <summary>False across a jump or a singularity.</summary>
    public bool AreFinite => Size < 1e150;

    public Bounds this[int axis] => new(Min[axis], Max[axis]);

    public static Slopes operator -(in Slopes a) => new(-a.Max, -a.Min);

    public static Slopes operator +(in Slopes a, in Slopes b) => Limited(a.Min + b.Min, a.Max + b.Max);

    public static Slopes operator -(in Slopes a, in Slopes b) => a + -b;

    public static Slopes operator *(Bounds factor, in Slopes a)
    {
        Vector256<double> p = factor.Min * a.Min, q = factor.Min * a.Max, r = factor.Max * a.Min, s = factor.Max * a.Max;
        return Limited(Vector256.MinNative(Vector256.MinNative(p, q), Vector256.MinNative(r, s)),
            Vector256.MaxNative(Vector256.MaxNative(p, q), Vector256.MaxNative(r, s)));
    }

    public Slopes With(in Slopes other) => new(Vector256.MinNative(Min, other.Min), Vector256.MaxNative(Max, other.Max));

    private static Slopes Limited(Vector256<double> min, Vector256<double> max)
    {
        var huge = Vector256.Create(Bounds.Huge);
        return new(Vector256.ClampNative(min, -huge, huge), Vector256.ClampNative(max, -huge, huge));
    }
}

/// <summary>What is known of a function on one cell, or on all cells of a region, without sampling it.</summary>
/// <param name="Centre">The value at the cell's centre. It is NaN for a region.</param>
/// <param name="Hidden">
/// The height of what a cell's Gauss points may miss: a jump, a kink, a peak or a wave that is too fine for them. It is 0 if they
/// resolve the function.
/// </param>
internal readonly record struct Enclosure(Bounds Value, Slopes Slopes = default, double Centre = double.NaN, double Hidden = 0)
{
    /// <summary>The most that the value can change across one cell, along one of its axes.</summary>
    public double Change => Math.Min(Value.Width, Slopes.Size);

    public static Enclosure Constant(double value) => new(Bounds.Between(value, value), default, value);

    /// <summary>A coordinate over a region of cells that are at most <paramref name="width"/> wide along it.</summary>
    /// <param name="axis">0 x, 1 y, 2 z, 3 t.</param>
    public static Enclosure Coordinate(int axis, Bounds range, double width)
    {
        var slope = Vector256<double>.Zero.WithElement(axis, width);
        return new(range, new Slopes(slope, slope));
    }

    /// <summary>With the bounds that follow from the centre and the slopes, which are the tighter ones on a small cell.</summary>
    public Enclosure Tightened()
    {
        double reach = Vector256.Sum(Slopes.Sizes) / 2;
        var value = double.IsFinite(Centre) && Slopes.AreFinite ? Value.Within(Centre - reach, Centre + reach) : Value;
        return new(value, value.IsPoint ? default : Slopes, Centre, Math.Min(Hidden, Math.Min(value.Width, Bounds.Huge)));
    }
}
