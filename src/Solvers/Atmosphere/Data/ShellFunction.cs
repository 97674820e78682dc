using System.Runtime.CompilerServices;
using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The centre of a cell, where <paramref name="Other"/> is the cell itself, or the middle of the edge between two.</summary>
internal readonly record struct Site(Direction Place, ShellGrid Grid, int Cell, int Other)
{
    public static Site CentreOf(ShellGrid grid, int cell) => new(grid.Centre(cell), grid, cell, cell);

    /// <summary>The one or two cells, in the same order from both sides of an edge.</summary>
    public ReadOnlySpan<int> Cells(Span<int> room)
    {
        (room[0], room[1]) = (Math.Min(Cell, Other), Math.Max(Cell, Other));
        return room[..(Cell == Other ? 1 : 2)];
    }
}

/// <summary>A function in the shell, which gives its values at fixed heights above any site.</summary>
internal abstract class ShellFunction
{
    public virtual int ScratchLength => 0;

    public abstract void Fill(in Site site, Span<double> values, Span<double> scratch);

    /// <summary>values = keep·values + factor·terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected static void Accumulate(Span<double> values, bool keeps, double factor, ReadOnlySpan<double> terms)
    {
        for (int at = 0; at < values.Length; at++)
            values[at] = (keeps ? values[at] : 0) + (factor * terms[at]);
    }
}

/// <summary>A function that is known to factorise.</summary>
internal sealed class ProductFunction(Func<Direction, double> horizontal, double[] vertical) : ShellFunction
{
    public Func<Direction, double> Horizontal => horizontal;

    public double[] Vertical => vertical;

    public static ProductFunction OfHeight(IEnumerable<double> values) => new(_ => 1, [.. values]);

    public override void Fill(in Site site, Span<double> values, Span<double> scratch) =>
        Accumulate(values, keeps: false, horizontal(site.Place), vertical);
}

/// <summary>A formula whose z is the height, and whose x and y follow from the site.</summary>
internal sealed class FormulaFunction(Formula formula, double[] heights, Func<Direction, (double X, double Y)> coordinates) : ShellFunction
{
    private readonly CompiledFormula compiled = formula.Compile();

    public override int ScratchLength => (2 * heights.Length) + compiled.ScratchLength;

    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        Span<double> x = scratch[..heights.Length], y = scratch.Slice(heights.Length, heights.Length);
        var place = coordinates(site.Place);
        x.Fill(place.X);
        y.Fill(place.Y);
        compiled.Evaluate(x, y, heights, 0, values, scratch[(2 * heights.Length)..]);
    }
}

/// <summary>A function as it is on the finest grid. A coarser cell or edge has its mean over a sample of the fine cells there.</summary>
/// <remarks>One point can be far from a coarse cell's mean, and a coarse correction with too small a reaction diverges.</remarks>
internal sealed class AveragedFunction(ShellFunction function, ShellGrid finest, int length) : ShellFunction
{
    private const int MostAlongASide = 4;

    public override int ScratchLength => length + function.ScratchLength;

    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        if (site.Grid == finest)
        {
            function.Fill(site, values, scratch);
            return;
        }

        var cells = site.Cells(stackalloc int[2]);
        values.Clear();
        foreach (int cell in cells)
        {
            var (first, count, runs, pitch) = site.Grid.DescendantsOf(cell);
            int rows = Math.Min(runs, MostAlongASide), columns = Math.Min(count, MostAlongASide * MostAlongASide / rows);
            for (int at = 0; at < rows * columns; at++)
            {
                int fine = first + (Spread(at / columns, rows, runs) * pitch) + Spread(at % columns, columns, count);
                function.Fill(Site.CentreOf(finest, fine), scratch[..length], scratch[length..]);
                Accumulate(values, keeps: true, 1.0 / cells.Length / rows / columns, scratch);
            }
        }
    }

    /// <summary>The middle of one of some equal parts of a range.</summary>
    private static int Spread(int part, int parts, int range) => (int)(((2L * part) + 1) * range / (2 * parts));
}

/// <summary>Values in the finest grid's cells. A coarser cell has the mean of those in it, and an edge that of its two cells.</summary>
/// <param name="length">The values of a column.</param>
/// <param name="offsets">For each height, the mean is taken of the column's values from these offsets on.</param>
internal sealed class ArrayFunction(ReadOnlyMemory<double> array, int length, int[] offsets) : ShellFunction
{
    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        var cells = site.Cells(stackalloc int[2]);
        bool keeps = false;
        foreach (int cell in cells)
        {
            var (first, count, runs, pitch) = site.Grid.DescendantsOf(cell);
            double weight = 1.0 / cells.Length / offsets.Length / count / runs;
            for (int at = 0; at < runs * count; at++)
            {
                foreach (int offset in offsets)
                {
                    Accumulate(values, keeps, weight, array.Span[(((first + (at / count * pitch) + (at % count)) * length) + offset)..]);
                    keeps = true;
                }
            }
        }
    }
}
