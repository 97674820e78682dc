namespace TaskSolver.Solvers.Atmosphere;

/// <summary>For a <see cref="ColumnCheck"/>: replaces a doubtful mean by the value that errs in the opposite direction.</summary>
internal sealed class OtherBoundFunction(IntegratedFunction function, AtmosphereModel model) : ShellFunction
{
    /// <summary>
    /// The root mean square in a column of what a point source adds to the column's own value, for a unit flux and diffusion.
    /// </summary>
    private const double Peak = 0.08;

    /// <summary>Peaceman's radius, in widths of a cell: the distance from a point sink at which a cell's value is the true one.</summary>
    private const double CellRadius = 0.2;

    public override int ScratchLength => function.ScratchLength;

    public override bool VariesWithin(in Site centre) => function.VariesWithin(centre);

    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        if (site.Other != site.Cell)
        {
            function.FillInSeries(this, site, values, scratch);
            return;
        }

        function.Fill(site, values, scratch);
        if (!function.VariesWithin(site) || function.DetailAt(site) is not { } detail)
            return;
        var (centre, area) = (site with { Side = null }, model.Grid.Area(site.Cell));
        if (function.Role == Role.HorizontalDiffusion)
        {
            // A passage also runs through the columns at its mouths, which lie too near the conductor to be taken for one.
            Passage[][] near = [.. model.Grid.Near(site.Cell).Select(function.Passages.In)];
            foreach (var (at, layer) in detail.Rough.Layers.Index())
            {
                if (near.Any(column => column[layer.Index].IsMissed))
                    values[layer.Index] = detail.Means[at];
                else if (site.Side is { } side && (function.Passages.In(site.Cell)[layer.Index].PinchedWays & (1 << side)) != 0)
                    values[layer.Index] = detail.Cell![at].Least;
            }

            return;
        }

        var layerSums = detail.Cell!;
        double[] diffusion = model.HorizontalDiffusion.At(centre), reaction = model.Reaction.At(centre);
        foreach (var (at, layer) in detail.Rough.Layers.Index())
        {
            double resistance = area / (model.Omega * model.Omega * diffusion[layer.Index]);
            values[layer.Index] = function.Role == Role.Source ? Concentrated(layerSums[at], reaction[layer.Index] * resistance)
                : function.Role == Role.Reaction ? Throttled(layerSums[at], resistance)
                : Throttled(layerSums[at], resistance * Math.Pow(model.Omega * Math.PI / model.Layers.Faces[^1], 2));
        }
    }

    /// <summary>
    /// A source that fills a part of its column gives a larger root mean square, unless diffusion spreads it over the column.
    /// </summary>
    private static double Concentrated(WeightedSums source, double isolation) =>
        source.Mean * Math.Min(1 / Math.Sqrt(source.Share), double.Hypot(1, Peak * isolation));

    /// <summary>A small sink, or a narrow tower of vertical mixing, takes no more than horizontal diffusion brings to it.</summary>
    private static double Throttled(WeightedSums rate, double resistance)
    {
        double excess = rate.Mean - rate.Least, radius = Math.Sqrt(rate.ShareOfExcess / Math.PI);
        return rate.Least + (excess / (1 + (excess * resistance * Math.Max(0, Math.Log(CellRadius / radius)) / (2 * Math.PI))));
    }
}
