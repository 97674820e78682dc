namespace TaskSolver.Solvers.Meshes;

/// <summary>Points anywhere in a mesh, at which formulas are evaluated together. One task uses it again and again.</summary>
internal sealed class PointBatch(int dimension, int capacity)
{
    private readonly double[] x = new double[capacity], y = new double[capacity], z = new double[capacity], values = new double[capacity];
    private double[] scratch = [];

    public int Count { get; private set; }

    public Point this[int point] => new(x[point], y[point], z[point]);

    public void Clear() => Count = 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in CellMap map, ReadOnlySpan<Point> places)
    {
        foreach (var place in places)
            Add(map.At(place));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Point point)
    {
        (x[Count], y[Count], z[Count]) = point;
        Count++;
    }

    /// <summary>Moves points of a side just into the cell, in spite of rounding, for data that jumps at the side.</summary>
    public void AddInside(in CellMap map, ReadOnlySpan<Point> places)
    {
        var centre = map.Centre;
        foreach (var place in places)
        {
            Point point = map.At(place), inward = centre - point;
            Add(point + (1e-13 * (1 + (point.Length / inward.Length)) * inward));
        }
    }

    /// <summary>The values, which last until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<double> Evaluate(ProblemFormula input)
    {
        var (formula, count) = (input.Formula.Compile(), Count);
        var result = values.AsSpan(0, count);
        scratch = scratch.Length < formula.ScratchLength ? new double[formula.ScratchLength] : scratch;
        if (input.Formula.ConstantValue is { } constant)
            result.Fill(constant);
        else
            formula.Evaluate(x.AsSpan(0, count), y.AsSpan(0, count), z.AsSpan(0, count), 0, result, scratch);
        for (int point = 0; point < count; point++)
        {
            if (!input.Allows(result[point]))
                throw input.Forbidden(result[point], this[point].Describe(dimension));
        }

        return result;
    }

    public InputException Refusal(ProblemFormula input, string reason, int point) =>
        input.Refusal($"{reason} at {this[point].Describe(dimension)}");
}
