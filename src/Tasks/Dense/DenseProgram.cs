namespace TaskSolver.Tasks.Dense;

/// <summary>Where a matrix of a <see cref="DenseProgram"/> lies. Constants are shared; in the others, each cell has a lane.</summary>
internal enum DenseStore
{
    Constants,
    Inputs,
    Work,
    Outputs,
}

internal enum DenseOperation
{
    /// <summary>Multiplies each row of the right matrix by the left one's entry in that row.</summary>
    Scale,
    Multiply,

    /// <summary>Inverts the target in place, without pivoting. The left matrix keeps the largest negated pivot.</summary>
    Invert,
}

/// <summary>A view of a matrix that each cell of a batch has. Offsets and steps count entries, not lanes.</summary>
internal readonly record struct LaneMatrix(DenseStore Store, int Offset, int Rows, int Columns, int RowStep, int ColumnStep)
{
    public bool IsShared => Store == DenseStore.Constants;

    public LaneMatrix Transposed => new(Store, Offset, Columns, Rows, ColumnStep, RowStep);

    public int At(int row, int column = 0) => Offset + (row * RowStep) + (column * ColumnStep);

    public LaneMatrix Block(int row, int column, int rows, int columns) =>
        this with { Offset = At(row, column), Rows = rows, Columns = columns };

    public LaneMatrix RowRange(int first, int count) => Block(first, 0, count, Columns);

    public LaneMatrix ColumnRange(int first, int count) => Block(0, first, Rows, count);

    public LaneMatrix Column(int column) => ColumnRange(column, 1);

    public LaneMatrix Entry(int row, int column = 0) => Block(row, column, 1, 1);
}

/// <summary>Target = factor · (left ∘ right), plus the target itself if the step adds.</summary>
internal readonly record struct DenseStep(
    DenseOperation Operation, LaneMatrix Target, LaneMatrix Left, LaneMatrix Right, double Factor, bool Adds);

/// <summary>Dense algebra that is listed once, and then done for many cells at a time: in SIMD lanes, or in a device's threads.</summary>
internal sealed class DenseProgram
{
    private readonly List<DenseStep> steps = [];
    private readonly List<double> constants = [1];
    private readonly Dictionary<double[,], LaneMatrix> known = [];
    private readonly int[] lengths = new int[4];
    private readonly Lazy<Table<double>> table;

    public DenseProgram()
    {
        table = new(() => new Table<double>(constants));
        WorstPivot = Allocate(DenseStore.Outputs, 1, 1);
        Fill(WorstPivot, double.MinValue);
    }

    /// <summary>The largest negated pivot of all inversions, so negative if all pivots were positive.</summary>
    public LaneMatrix WorstPivot { get; }

    public ReadOnlySpan<DenseStep> Steps => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(steps);

    /// <summary>Made at the first use, so read it only after all steps are listed.</summary>
    public Table<double> Constants => table.Value;

    /// <summary>The floating-point operations for each cell.</summary>
    public double Flops { get; private set; }

    private static LaneMatrix One => new(DenseStore.Constants, 0, 1, 1, 0, 0);

    /// <summary>The entries that one cell has in a store.</summary>
    public int Length(DenseStore store) => lengths[(int)store];

    /// <summary>A matrix with undefined contents, stored row by row.</summary>
    public LaneMatrix Allocate(DenseStore store, int rows, int columns)
    {
        var matrix = new LaneMatrix(store, lengths[(int)store], rows, columns, columns, 1);
        lengths[(int)store] += rows * columns;
        return matrix;
    }

    public LaneMatrix Input(int rows, int columns = 1) => Allocate(DenseStore.Inputs, rows, columns);

    public LaneMatrix Work(int rows, int columns = 1) => Allocate(DenseStore.Work, rows, columns);

    public LaneMatrix Zeros(int rows, int columns = 1)
    {
        var matrix = Work(rows, columns);
        Fill(matrix, 0);
        return matrix;
    }

    public LaneMatrix Constant(double[,] values)
    {
        if (!known.TryGetValue(values, out var matrix))
        {
            int columns = values.GetLength(1);
            known[values] = matrix = new LaneMatrix(DenseStore.Constants, constants.Count, values.GetLength(0), columns, columns, 1);
            foreach (double value in values)
                constants.Add(value);
        }

        return matrix;
    }

    public void Fill(LaneMatrix target, double value) =>
        Scale(target, One, One with { Rows = target.Rows, Columns = target.Columns }, value);

    public void Copy(LaneMatrix target, LaneMatrix source, double factor = 1, bool adds = false) =>
        Scale(target, One, source, factor, adds);

    /// <param name="weights">One for each row, or one for all.</param>
    public void Scale(LaneMatrix target, LaneMatrix weights, LaneMatrix source, double factor = 1, bool adds = false)
    {
        Require(source.Rows == target.Rows && source.Columns == target.Columns && (weights.Rows == 1 || weights.Rows == target.Rows));
        steps.Add(new(DenseOperation.Scale, target, weights.Rows == 1 ? weights with { RowStep = 0 } : weights, source, factor, adds));
        Flops += 2.0 * target.Rows * target.Columns;
    }

    /// <param name="right">Must not be one of the constants.</param>
    public void Multiply(LaneMatrix target, LaneMatrix left, LaneMatrix right, double factor = 1, bool adds = false)
    {
        Require(left.Rows == target.Rows && right.Columns == target.Columns && left.Columns == right.Rows && !right.IsShared);
        steps.Add(new(DenseOperation.Multiply, target, left, right, factor, adds));
        Flops += 2.0 * target.Rows * target.Columns * left.Columns;
    }

    public LaneMatrix Product(LaneMatrix left, LaneMatrix right)
    {
        var product = Work(left.Rows, right.Columns);
        Multiply(product, left, right);
        return product;
    }

    /// <summary>A product that is known to be symmetric, in little more than half the work.</summary>
    public void MultiplySymmetric(LaneMatrix target, LaneMatrix left, LaneMatrix right)
    {
        // A band of the right matrix stays in the first-level cache.
        const int Band = 12;
        for (int first = 0; first < target.Columns; first += Band)
        {
            int width = Math.Min(Band, target.Columns - first), below = target.Rows - first - width;
            Multiply(target.Block(first, first, width + below, width), left.RowRange(first, width + below),
                right.ColumnRange(first, width));
            if (below > 0)
                Copy(target.Block(first, first + width, width, below).Transposed, target.Block(first + width, first, below, width));
        }
    }

    /// <summary>For matrices whose symmetric part is positive definite.</summary>
    public void Invert(LaneMatrix matrix)
    {
        Require(matrix.Rows == matrix.Columns && matrix.ColumnStep == 1);
        steps.Add(new(DenseOperation.Invert, matrix, WorstPivot, One, 1, false));
        Flops += 2.0 * matrix.Rows * matrix.Rows * matrix.Rows;
    }

    private static void Require(bool fits)
    {
        if (!fits)
            throw new ArgumentException("The matrices do not fit together.");
    }
}
