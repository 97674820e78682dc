using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TaskSolver.Runtime;
using TaskSolver.Solvers.Formulas;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>A formula in its role in a problem. Sampling it refuses the values that the role forbids.</summary>
/// <param name="Key">The option that it came from.</param>
/// <param name="Role">What a message calls it.</param>
internal sealed unsafe record Datum(Formula Formula, string Key, string Role, bool MustBePositive = false)
{
    /// <summary>The operations for each point, with a function counted as one.</summary>
    public int Flops => Formula.Compile().StepCount;

    /// <summary>Refuses variables that a steady problem of this dimension does not have.</summary>
    public Datum VerifiedFor(int dimension) =>
        Formula.DependsOn(3) ? throw Refusal("uses t, but the problem does not depend on time")
        : dimension == 2 && Formula.DependsOn(2) ? throw Refusal("uses z, but the problem has 2 dimensions")
        : this;

    /// <summary>The values in a box of cells, in the task's work space: one row for each point, x fastest, with zero padding.</summary>
    /// <param name="points">For each axis, the positions within a cell, from 0 to 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double* Sample(TaskContext task, BoxMesh mesh, Box box, double[][] points)
    {
        int cells = box.Size.Volume, stride = box.Stride;
        var counts = new Index3(points[0].Length, points[1].Length, mesh.Dimension == 3 ? points[2].Length : 1);
        double* x = Coordinates(task, mesh, box, 0, points[0]), y = Coordinates(task, mesh, box, 1, points[1]);
        double* z = mesh.Dimension == 3 ? Coordinates(task, mesh, box, 2, points[2]) : null;
        double* values = task.Temporary<double>((long)counts.Volume * stride);
        var compiled = Formula.Compile();
        var scratch = task.Scratch<double>(compiled.ScratchLength);
        for (int row = 0; row < counts.Volume; row++)
        {
            task.ThrowIfStopping();
            var point = counts.Unflatten(row);
            ReadOnlySpan<double> xs = new(x + (point.X * stride), stride), ys = new(y + (point.Y * stride), stride);
            ReadOnlySpan<double> zs = z == null ? [] : new(z + (point.Z * stride), stride);
            var result = new Span<double>(values + ((nint)row * stride), stride);
            compiled.Evaluate(xs, ys, zs, 0, result, scratch);
            result[cells..].Clear();
            if (FirstForbidden(result[..cells]) is >= 0 and int cell)
                throw Forbidden(result[cell], zs.IsEmpty ? [xs[cell], ys[cell]] : [xs[cell], ys[cell], zs[cell]]);
        }

        return values;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double* Coordinates(TaskContext task, BoxMesh mesh, Box box, int axis, double[] points)
    {
        int cells = box.Size.Volume, stride = box.Stride, run = box.Size.Step(axis), period = run * box.Size[axis];
        double* rows = task.Temporary<double>((long)points.Length * stride);
        for (int point = 0; point < points.Length; point++)
        {
            var row = new Span<double>(rows + (point * stride), stride);
            for (int layer = 0; layer < box.Size[axis]; layer++)
                row.Slice(layer * run, run).Fill(mesh.Coordinate(axis, box.Start[axis] + layer + points[point]));
            for (int cell = period; cell < cells; cell++)
                row[cell] = row[cell - period];
            row[cells..].Fill(row[0]);
        }

        return rows;
    }

    /// <summary>As integers, the doubles of one sign are in order, and infinities and NaNs lie above all finite ones.</summary>
    private int FirstForbidden(ReadOnlySpan<double> values)
    {
        const ulong Infinity = 0x7FF0_0000_0000_0000, Sign = 1UL << 63;
        var bits = MemoryMarshal.Cast<double, ulong>(values);
        if (MustBePositive)
            return bits.IndexOfAnyExceptInRange(1UL, Infinity - 1);
        return bits.IndexOfAnyInRange(Infinity, Sign - 1) is >= 0 and int index
            ? index
            : bits.IndexOfAnyInRange(Sign | Infinity, ulong.MaxValue);
    }

    private InputException Forbidden(double value, double[] point)
    {
        string place = string.Join(", ", point.Select((coordinate, axis) => $"{"xyz"[axis]} = {Text(coordinate)}"));
        return Refusal($"must be {(double.IsFinite(value) ? "positive" : "finite")}, but is {Text(value)} at {place}");

        static string Text(double number) => double.IsNaN(number) ? "not a number" : number.ToString("G6", CultureInfo.InvariantCulture);
    }

    private InputException Refusal(string reason) => new($"{Role} {reason}.") { Key = Key };
}
