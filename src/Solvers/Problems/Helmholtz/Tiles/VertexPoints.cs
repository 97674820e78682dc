using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The coordinates of a tile's vertices, axis by axis.</summary>
internal readonly unsafe struct VertexPoints
{
    /// <summary>Smaller sources count as zero, since arithmetic near the end of the range is slow.</summary>
    private const double Negligible = 1e-250;

    private readonly double* coordinates;
    private readonly int dimension;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public VertexPoints(TaskContext task, TreeTile shape, FamilyLayout layout, int count)
    {
        (Count, dimension) = (count, layout.Dimension);
        coordinates = task.Temporary<double>((long)dimension * count);
        double* ticks = task.Temporary<double>(4);
        byte* places = shape.Places;
        for (int axis = 0; axis < layout.Dimension; axis++)
        {
            double* along = coordinates + ((long)axis * count);
            for (Family* family = shape.Families, last = family + shape.Count; family < last; family++)
            {
                var origin = Vector256.Create((double)family->Origin[axis]);
                ((origin + Vector256<double>.Indices) / Vector256.Create((double)HelmholtzModel.CellsAt[family->Level])).Store(ticks);
                for (nint vertex = family->FirstVertex, end = family->EndVertex; vertex < end; vertex++)
                    along[vertex] = ticks[places[vertex] >> (2 * axis) & 3];
            }
        }
    }

    public int Count { get; }

    /// <param name="leaves">For a source, which is zero on the boundary and where no leaf needs it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(ProblemFormula input, double* values, Span<double> scratch, short* leaves)
    {
        // The formulas take one value of the fourth coordinate at a time.
        for (int start = 0, length; start < Count; start += length)
        {
            double t = dimension == 4 ? Along(3)[start] : 0;
            length = input.VariesInTime && Along(3)[start..].IndexOfAnyExcept(t) is > 0 and int run ? run : Count - start;
            input.Formula.Compile().Evaluate(Along(0).Slice(start, length), Along(1).Slice(start, length),
                dimension > 2 ? Along(2).Slice(start, length) : [], t, new Span<double>(values + start, length), scratch);
        }

        Verify(input, values, leaves);
    }

    /// <summary>Refuses values that are out of range, and clears those of a source that do not count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Verify(ProblemFormula input, double* values, short* leaves)
    {
        for (int vertex = 0; vertex < Count; vertex++)
        {
            if (leaves is not null && (Math.Abs(values[vertex]) < Negligible || leaves[vertex] == 0 || IsOnBoundary(vertex)))
                values[vertex] = 0;
            else if (!(Math.Abs(values[vertex]) <= HelmholtzModel.LargestValue))
                throw Refusal(input, values[vertex], vertex);
        }
    }

    private ReadOnlySpan<double> Along(int axis) => new(coordinates + ((long)axis * Count), Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOnBoundary(int vertex)
    {
        for (int axis = 0; axis < dimension; axis++)
        {
            if (coordinates[((long)axis * Count) + vertex] is 0 or 1)
                return true;
        }

        return false;
    }

    private InputException Refusal(ProblemFormula input, double value, int vertex)
    {
        double[] point = new double[dimension];
        for (int axis = 0; axis < dimension; axis++)
            point[axis] = Along(axis)[vertex];
        return HelmholtzModel.OutOfRange(input, value, point);
    }
}
