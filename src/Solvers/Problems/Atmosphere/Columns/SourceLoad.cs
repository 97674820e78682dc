using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The load, volume × f, for a source that may change between solves. A power of two brings its largest value near 1.</summary>
internal sealed unsafe class SourceLoad(Workspace workspace, ColumnSpace space, VerticalGrid layers)
{
    private readonly Field<ColumnLoad> largest = workspace.Allocate<ColumnLoad>("largest load", space.Tiles, _ => 1);

    /// <summary>For each column its area, times the source's horizontal factor if it has one.</summary>
    private readonly Field<double> factors = workspace.Allocate<double>("factors of the load", space.Tiles, tile => space[tile].Count);

    /// <summary>Null until a source has been taken whole.</summary>
    public Profile? Source { get; private set; }

    /// <summary>The load is multiplied by 2 to this power.</summary>
    public int Exponent { get; private set; }

    /// <summary>The column with the largest load.</summary>
    public int Strongest { get; private set; }

    /// <summary>Checks a source, and makes it the one that graphs evaluate from now on.</summary>
    public void Take(Profile source, CancellationToken cancellation)
    {
        Source = null;
        Kernel survey = task => Survey(task, source);
        workspace.Run("source", graph => graph.AddEach(TaskKinds.Setup, space.Tiles, survey).Writes(largest, factors), cancellation);
        (double most, Strongest) = largest.Gather().MaxBy(column => column.Load);
        if (!double.IsFinite(most))
            throw source.Role.Refusal("is too large for double precision");
        (Source, Exponent) = (source, most > 0 ? -Math.Clamp(Math.ILogB(most), -1000, 1000) : 0);
    }

    public Field<T> AddEvaluation<T>(GraphBuilder graph, Field<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        graph.AddEach(TaskKinds.Setup, space.Tiles, task => Evaluate(task, target[task.Tile])).Reads(factors).Writes(target);
        return target;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Survey(TaskContext task, Profile source)
    {
        var (product, cells) = (source.Function as ProductFunction, space[task.Tile].Cells);
        var sampler = source.SamplerFor(task);
        double* factor = task.Out(factors[task.Tile]);
        ColumnLoad most = default;
        double ofProduct = product is null ? 0 : Largest(product.Vertical);
        for (int column = 0; column < cells.Length; column++)
        {
            task.ThrowIfStopping();
            var site = Site.CentreOf(space.Grid, cells[column]);
            double ofColumn = product is null || column == 0 ? Largest(sampler.At(site)) : 0;
            factor[column] = space.Grid.Area(cells[column]) * (product?.Horizontal(site.Place) ?? 1);
            double load = Math.Abs(factor[column]) * (product is null ? ofColumn : ofProduct);
            most = load > most.Load ? new(load, cells[column]) : most;
        }

        *task.Out(largest[task.Tile]) = most;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Largest(ReadOnlySpan<double> values)
    {
        double most = 0;
        for (int layer = 0; layer < values.Length; layer++)
            most = double.MaxNative(most, Math.Abs(values[layer]) * layers.Volumes[layer]);
        return most;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Evaluate<T>(TaskContext task, Block<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (product, cells, volumes) = (Source!.Function as ProductFunction, space[task.Tile].Cells, layers.Volumes);
        var sampler = Source.SamplerFor(task);
        T* start = space.Edit(task, target), column = start;
        for (int at = 0; at < cells.Length; at++, column += space.Stride)
        {
            task.ThrowIfStopping();
            var values = product is null ? sampler.At(Site.CentreOf(space.Grid, cells[at])) : product.Vertical;
            double factor = Math.ScaleB(task.In(factors[task.Tile])[at], Exponent);
            for (int layer = 0; layer < volumes.Length; layer++)
                column[layer] = T.CreateTruncating(factor * volumes[layer] * values[layer]);

            // A solve that diverged may have spoilt the padding.
            new Span<T>(column + volumes.Length, space.Stride - volumes.Length).Clear();
        }

        space.Commit(task, target, start);
    }

    /// <summary>The largest load in a column, and the column's cell in the grid.</summary>
    private readonly record struct ColumnLoad(double Load, int Cell);
}
