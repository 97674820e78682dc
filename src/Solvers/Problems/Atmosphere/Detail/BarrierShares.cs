namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Shares out a source or a reaction in a column that a barrier of α_S cuts, among the centres within reach.</summary>
/// <param name="product">The formula times α_S, so that its integration follows the jumps of both.</param>
internal sealed class BarrierShares(IntegratedFunction function, IntegratedFunction product, AtmosphereModel model, Site centre)
{
    /// <summary>A way is barred if its harmonic mean of α_S is so many times less than the value where it starts.</summary>
    private const double Barred = 4;

    /// <summary>A longer way could leave its chart.</summary>
    private const double LeastCosine = 0.85;

    /// <summary>A pocket may keep back this much of what escapes from it, since the columns let it all escape.</summary>
    private const double MostKept = 0.25;

    /// <summary>Stands for the receiving column of a point that barriers cut off from all centres.</summary>
    private const int Pocket = -1;

    private readonly IntegratedFunction diffusion = model.HorizontalDiffusion.Integrated!;
    private readonly Dictionary<Point, int> receivers = [];
    private readonly Dictionary<Point, double[]> samples = [];

    /// <summary>For each layer, null if it is not cut; else what the columns get of its mean, this column included.</summary>
    public Dictionary<int, double>?[] Find()
    {
        var shares = new Dictionary<int, double>?[model.Layers.Levels];
        if (diffusion.DetailAt(centre) is not { Cell: { } layerSums } detail || function.DetailAt(centre) is not { } given)
            return shares;
        var (means, reaction) = (function.At(centre, shares.Length), model.Reaction.At(centre));
        var both = product.RoughnessAt(centre.Place)?.Layers ?? [];
        var footprints = new ColumnMeans(product, centre.Place).FootprintsOf(model.Grid, centre.Cell);
        (Seam[] Seams, double Contrast) known = ([], 0);
        foreach (var (layer, sums) in detail.Rough.Layers.Zip(layerSums))
        {
            // Where diffusion does not cross a column anyway, a barrier changes nothing, and the plain mean is the better value.
            double contrast = sums.Mean / sums.Least, reach = model.Omega * model.Omega * sums.Mean;
            if (!(contrast > Barred) || reach < reaction[layer.Index] * model.Grid.Area(centre.Cell)
                || Array.Find(given.Rough.Layers, each => each.Index == layer.Index) is not { } rough)
            {
                continue;
            }

            if (layer.VariesUpwards || !layer.Seams.SequenceEqual(known.Seams) || Math.Abs(Math.Log2(contrast / known.Contrast)) > 1)
            {
                receivers.Clear();
                known = (layer.Seams, contrast);
            }

            var reusable = Array.Find(both, each => each.Index == layer.Index && !each.VariesUpwards);
            foreach (var footprint in footprints)
                footprint.AddTo(new WeightedSums(), model.Layers.Middles[layer.Index], reusable);
            shares[layer.Index] = Share(footprints, rough, means[layer.Index], reaction[layer.Index]);
        }

        return shares;
    }

    private Dictionary<int, double>? Share(Footprint[] footprints, RoughLayer layer, double mean, double reaction)
    {
        var chart = product.ChartAt(centre.Place);
        var points = footprints.SelectMany(footprint => footprint.Points).ToArray();
        double area = points.Sum(point => point.Weight);
        Dictionary<int, double> shares = new() { [centre.Cell] = 0 };
        List<(Point Place, double Share)> enclosed = [];
        foreach (var (x, y, weight) in points)
        {
            var place = chart.PlaceOf(x, y);
            double value = ValueAt(place, layer);
            if (value == 0)
                continue;
            if (!receivers.TryGetValue(place, out int receiver))
                receivers[place] = receiver = ReceiverOf(place, layer.Index);
            shares[receiver] = shares.GetValueOrDefault(receiver) + (weight / area * value);
            if (receiver == Pocket)
                enclosed.Add((place, weight / area));
        }

        if (shares.Remove(Pocket, out double load))
        {
            if (Math.Abs(load) > shares.Values.Sum(Math.Abs))
                VerifyPocket(enclosed.MaxBy(point => point.Share).Place, enclosed.Sum(point => point.Share), layer.Index, reaction);
            shares[centre.Cell] += load;
        }

        // The two rules differ a little, and the total must stay.
        shares[shares.MaxBy(share => Math.Abs(share.Value)).Key] += mean - shares.Values.Sum();
        return shares.Count == 1 || (function.Role.MustBePositive && shares.Values.Min() <= 0) ? null : shares;
    }

    /// <summary>No column stands for a pocket, so its barrier must pass nearly all. It is taken as a disc.</summary>
    /// <param name="share">Its share of the column's area.</param>
    private void VerifyPocket(Point place, double share, int layer, double reaction)
    {
        double height = model.Layers.Middles[layer], radius = Math.Sqrt(share * model.Grid.Area(centre.Cell) / Math.PI);
        double resistance = (centre.Place - place).Length / new ColumnMeans(diffusion, place).OnWay(centre.Place, height);
        if (reaction * radius * resistance / (2 * model.Omega * model.Omega) > MostKept)
        {
            throw function.Role.Refusal($"lies in a pocket at {Site.Describe(place, height)}, which barriers of the horizontal diffusion "
                + $"cut off from the centres of all columns. Use more {model.SizeOption}, or make the pocket wider");
        }
    }

    private double ValueAt(Point place, RoughLayer layer) => layer.VariesUpwards
        ? new ColumnMeans(function, place).OnLine(function.Spans[layer.Index])
        : (samples.TryGetValue(place, out double[]? values) ? values : samples[place] = function.SamplesAt(place))[layer.Index];

    /// <summary>This column unless the way to its centre is barred, and then the nearest one with an open way.</summary>
    private int ReceiverOf(Point place, int layer)
    {
        var (grid, ways) = (model.Grid, new ColumnMeans(diffusion, place));
        double least = diffusion.SamplesAt(place)[layer] / Barred;
        return grid.Near(centre.Cell)
            .Where(cell => cell == centre.Cell || grid.Centre(cell).Dot(place) > LeastCosine)
            .OrderBy(cell => (cell != centre.Cell, -grid.Centre(cell).Dot(place)))
            .FirstOrDefault(cell => ways.OnWay(grid.Centre(cell), model.Layers.Middles[layer]) > least, Pocket);
    }
}
