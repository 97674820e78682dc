using System.Globalization;

namespace TaskSolver.Solvers.Meshes;

/// <summary>A formula in its role in a problem. Sampling it refuses the values that the role forbids.</summary>
/// <param name="Key">The option that it came from.</param>
/// <param name="Role">What a message calls it.</param>
internal sealed unsafe record ProblemFormula(Formula Formula, string Key, string Role, bool MustBePositive = false)
{
    /// <summary>The operations for each point, with a function counted as one.</summary>
    public int Flops => Formula.Compile().StepCount;

    /// <summary>The work space that <see cref="Evaluate"/> needs.</summary>
    public int ScratchLength => Formula.Compile().ScratchLength;

    public bool VariesInTime => Formula.DependsOn(3);

    public bool VariesInSpace => Formula.DependsOn(0) || Formula.DependsOn(1) || Formula.DependsOn(2);

    public bool IsZero => Formula.ConstantValue == 0;

    /// <summary>
    /// What shows its fine detail best. A coefficient that is nearly 0 in a thin layer is smooth, but its inverse is not.
    /// </summary>
    public Formula Steepest => MustBePositive ? Formula.Inverse : Formula;

    /// <summary>Refuses variables that a problem of this dimension does not have.</summary>
    public ProblemFormula VerifiedFor(int dimension, bool hasTime = false) =>
        VariesInTime && !hasTime ? throw Refusal("uses t, but the problem does not depend on time")
        : dimension == 2 && Formula.DependsOn(2) ? throw Refusal("uses z, but the problem has 2 dimensions")
        : this;

    /// <summary>The values in a box of cells, in the task's work space: one row for each point, x fastest, with zero padding.</summary>
    /// <param name="points">For each axis, the positions within a cell, from 0 to 1.</param>
    public double* Sample(TaskContext task, BoxMesh mesh, Box box, double[][] points) =>
        Sample(task, new CellGrid(task, mesh, box, points), 0);

    /// <inheritdoc cref="Sample(TaskContext, BoxMesh, Box, double[][])"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double* Sample(TaskContext task, in CellGrid grid, double time)
    {
        double* values = task.Temporary<double>((long)grid.Counts.Volume * grid.Stride), row = values;
        var scratch = task.Scratch<double>(ScratchLength);
        for (int point = 0; point < grid.Counts.Volume; point++, row += grid.Stride)
        {
            task.ThrowIfStopping();
            Evaluate(grid.Place(point), time, row, scratch);
            new Span<double>(row, grid.Stride)[grid.Box.Size.Volume..].Clear();
        }

        return values;
    }

    /// <summary>Writes the row of values at one point of each cell, padding included.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(in PointRow place, double time, double* row, Span<double> scratch)
    {
        var result = new Span<double>(row, place.X.Length);
        Formula.Compile().Evaluate(place.X, place.Y, place.Z, time, result, scratch);
        if (FirstForbidden(result) is >= 0 and int cell)
            throw Forbidden(result[cell], place.Describe(cell) + (VariesInTime ? $", t = {Text(time)}" : ""));
    }

    public bool Allows(double value) => double.IsFinite(value) && (!MustBePositive || value > 0);

    public InputException Forbidden(double value, string place) =>
        Refusal($"must be {(double.IsFinite(value) ? "positive" : "finite")}, but is {Text(value)} at {place}");

    public InputException Refusal(string reason) => new($"{Role} {reason}.") { Key = Key };

    public static string Text(double number) =>
        double.IsNaN(number) ? "not a number" : number.ToString("G6", CultureInfo.InvariantCulture);

    /// <summary>As integers, the doubles of one sign are in order, and infinities and NaNs lie above all finite ones.</summary>
    public int FirstForbidden(ReadOnlySpan<double> values)
    {
        const ulong Infinity = 0x7FF0_0000_0000_0000, Sign = 1UL << 63;
        var bits = MemoryMarshal.Cast<double, ulong>(values);
        if (MustBePositive)
            return bits.IndexOfAnyExceptInRange(1UL, Infinity - 1);
        return bits.IndexOfAnyInRange(Infinity, Sign - 1) is >= 0 and int index
            ? index
            : bits.IndexOfAnyInRange(Sign | Infinity, ulong.MaxValue);
    }
}
