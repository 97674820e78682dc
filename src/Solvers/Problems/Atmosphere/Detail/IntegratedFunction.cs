namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The means in a column's rough layers.</summary>
/// <param name="Cell">How the values are spread over the column's area. Null if it is layered.</param>
/// <param name="Ways">If the column has ways: the means from the centre to each side.</param>
internal sealed record ColumnDetail(RoughColumn Rough, double[] Means, WeightedSums[]? Cell = null, double[][]? Ways = null);

/// <summary>
/// A user's formula on the finest grid: its samples, and its means wherever it jumps or peaks between those. Thread-safe.
/// </summary>
/// <remarks>A column is integrated by the first task that asks for it, and kept. The result depends on nothing but the column.</remarks>
internal sealed class IntegratedFunction : ShellFunction
{
    private readonly ShellData data;
    private readonly ShellGrid grid, coarsest;
    private readonly FormulaFunction samples;
    private readonly RoughRegions regions;
    private readonly ColumnDetail?[] details;
    private readonly TangentPlane?[] charts;

    public IntegratedFunction(ShellData data, Role role, ShellGrid grid, VerticalGrid layers)
    {
        (this.data, Role, this.grid, coarsest, Spans) = (data, role, grid, grid, role.SpansIn(layers));
        while (coarsest.Coarser is { } coarser)
            coarsest = coarser;
        Inverse = Formula.Inverse;
        samples = new FormulaFunction(Formula, role.HeightsIn(layers), at => (at.Latitude, at.Longitude));
        regions = new RoughRegions(Formula, role, Spans, grid);
        (details, charts) = (new ColumnDetail?[IsSmooth ? 0 : VariesSideways ? grid.Count : 1], new TangentPlane?[coarsest.Count]);
    }

    public Role Role { get; }

    /// <summary>Of α_S only.</summary>
    public Passages Passages => LazyInitializer.EnsureInitialized(ref field, () => new Passages(this, grid));

    public Formula Formula => data.Formula!;

    public Formula Inverse { get; }

    /// <summary>The heights that each value stands for.</summary>
    public Bounds[] Spans { get; }

    /// <summary>Whether the samples are sure to be enough. If not, they may still be.</summary>
    public bool IsSmooth => regions.IsSmooth;

    /// <summary>Whether the formula jumps or peaks along the sphere within any column.</summary>
    public bool IsRoughSideways => regions.IsRoughSideways;

    public bool VariesSideways => Formula.DependsOn(0) || Formula.DependsOn(1);

    public override int ScratchLength => samples.ScratchLength;

    public TangentPlane ChartAt(Point place)
    {
        int index = coarsest.CellAt(place);
        return charts[index] ??= new TangentPlane(data, coarsest, index);
    }

    /// <summary>The formula's own values above any place.</summary>
    public double[] SamplesAt(Point place) => samples.At(new Site(place, grid, 0, 0), Spans.Length);

    /// <summary>Null if the column round a centre is smooth.</summary>
    public RoughColumn? RoughnessAt(Point centre) => IsSmooth ? null : regions.At(centre);

    /// <summary>Null if the column is smooth.</summary>
    public ColumnDetail? DetailAt(in Site centre) =>
        RoughnessAt(centre.Place) is { } rough ? details[VariesSideways ? centre.Cell : 0] ??= Integrate(centre, rough) : null;

    public override bool VariesWithin(in Site centre) => RoughnessAt(centre.Place) is { IsRoughSideways: true };

    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        if (site.Other != site.Cell)
        {
            FillInSeries(this, site, values, scratch);
            return;
        }

        // A sample that is not allowed stays, for the refusal to show it.
        samples.Fill(site, values, scratch);
        if (RoughnessAt(site.Place) is null || Role.FirstForbidden(values) >= 0 || DetailAt(site) is not { } detail)
            return;
        double[] means = site.Side is { } side && detail.Ways is { } ways ? ways[side] : detail.Means;
        for (int at = 0; at < means.Length; at++)
            values[detail.Rough.Layers[at].Index] = means[at];
    }

    /// <summary>For the two-point flux: the sample on an edge or, beside a rough column, the ways from both centres in series.</summary>
    /// <param name="ways">What gives the values on the ways.</param>
    public void FillInSeries(ShellFunction ways, in Site edge, Span<double> values, Span<double> scratch)
    {
        samples.Fill(edge, values, scratch);
        if (IsSmooth || (RoughnessAt(grid.Centre(edge.Cell)) is null && RoughnessAt(grid.Centre(edge.Other)) is null))
            return;
        double[] first = ways.At(WayOf(edge.Cell, edge.Other), values.Length);
        double[] second = ways.At(WayOf(edge.Other, edge.Cell), values.Length);
        for (int at = 0; at < values.Length; at++)
            values[at] = 2 / ((1 / first[at]) + (1 / second[at]));
    }

    private Site WayOf(int cell, int other) =>
        Site.CentreOf(grid, cell) with { Side = Enumerable.Range(0, grid.Sides).First(side => grid.Neighbour(cell, side) == other) };

    private ColumnDetail Integrate(Site centre, RoughColumn rough)
    {
        var means = new ColumnMeans(this, centre.Place);
        var cell = rough.IsLayered ? null : means.InCell(grid, centre.Cell, rough);
        var ways = Enumerable.Range(0, grid.Sides).Select(side => means.OnWay(grid.MiddleOf(centre.Cell, side), rough));
        return new(rough, [.. rough.Layers.Select((layer, at) => cell?[at].Mean ?? means.OnLine(Spans[layer.Index]))], cell,
            rough.HasWays ? [.. ways] : null);
    }
}
