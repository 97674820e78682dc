namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The centre of a cell, where <paramref name="Other"/> is the cell itself, or the middle of the edge between two.</summary>
internal readonly record struct Site(Point Place, ShellGrid Grid, int Cell, int Other)
{
    /// <summary>With a cell's centre: the function is wanted on the way from there to the middle of this side, not in the cell.</summary>
    public int? Side { get; init; }

    public static Site CentreOf(ShellGrid grid, int cell) => new(grid.Centre(cell), grid, cell, cell);

    /// <summary>A place in the words of a message.</summary>
    public static string Describe(Point place, double height) =>
        FormattableString.Invariant($"lat = {place.Latitude:G4}, lon = {place.Longitude:G4}, height = {height:G4}");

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

    /// <summary>The values above one site, outside a task.</summary>
    public double[] At(in Site site, int count)
    {
        double[] values = new double[count];
        Fill(site, values, new double[ScratchLength]);
        return values;
    }

    /// <summary>
    /// Whether the ways from a cell's centre to its sides have values of their own. If not, <see cref="Site.Side"/> is ignored.
    /// </summary>
    public virtual bool VariesWithin(in Site centre) => false;

    /// <summary>values = keep·values + factor·terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected static void Accumulate(Span<double> values, bool keeps, double factor, ReadOnlySpan<double> terms)
    {
        for (int at = 0; at < values.Length; at++)
            values[at] = (keeps ? values[at] : 0) + (factor * terms[at]);
    }
}

/// <summary>A function that is known to factorise.</summary>
internal sealed class ProductFunction(Func<Point, double> horizontal, double[] vertical) : ShellFunction
{
    public Func<Point, double> Horizontal => horizontal;

    public double[] Vertical => vertical;

    public bool IsOfHeight { get; private init; }

    public static ProductFunction OfHeight(IEnumerable<double> values) => new(_ => 1, [.. values]) { IsOfHeight = true };

    public override void Fill(in Site site, Span<double> values, Span<double> scratch) =>
        Accumulate(values, keeps: false, horizontal(site.Place), vertical);
}

/// <summary>A formula whose z is the height, and whose x and y follow from the site.</summary>
internal sealed class FormulaFunction(Formula formula, double[] heights, Func<Point, (double X, double Y)> coordinates) : ShellFunction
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
/// <param name="takesAll">Whether a sample could miss what matters, so that all fine cells must count.</param>
internal sealed class AveragedFunction(ShellFunction function, ShellGrid finest, int length, bool takesAll) : ShellFunction
{
    private const int MostAlongASide = 4;

    public override int ScratchLength => length + function.ScratchLength;

    public override bool VariesWithin(in Site centre) => centre.Grid == finest && function.VariesWithin(centre);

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
            int rows = takesAll ? runs : Math.Min(runs, MostAlongASide);
            int columns = takesAll ? count : Math.Min(count, MostAlongASide * MostAlongASide / rows);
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
