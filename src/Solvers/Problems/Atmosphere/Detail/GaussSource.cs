namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A smooth source with its means by Gauss points, in place of its samples.</summary>
/// <remarks>
/// Strong diffusion damps all of a source but its mean. If that is nearly 0, the small error in the sum of the samples can be far larger
/// than the whole solution.
/// </remarks>
internal sealed class GaussSource : ShellFunction
{
    /// <summary>Samples will do if diffusion damps the longest vertical wave, and a harmonic of degree 4, by less.</summary>
    /// <remarks>It does not depend on the cells, so that refining them never changes the scheme.</remarks>
    private const double MostDamping = 50, Eigenvalue = 20;

    /// <summary>The number of columns that are tried, to see whether the source nearly cancels along the vertical.</summary>
    private const int Columns = 8;

    private static readonly (double[] Points, double[] Weights) Upwards = Legendre.Gauss(3), Sideways = Legendre.Gauss(2);

    private readonly Profile source;
    private readonly FormulaFunction samples;
    private readonly double[] weights;
    private readonly bool spreads;

    private GaussSource(Profile source, VerticalGrid layers, bool spreads)
    {
        (this.source, this.spreads) = (source, spreads);
        double[] heights =
            [.. Upwards.Points.SelectMany(point => layers.Faces.Zip(layers.Thicknesses, (face, rise) => face + (point * rise)))];
        weights = [.. heights.Select((height, at) => Upwards.Weights[at / layers.Levels] * (1 + height) * (1 + height)
            * layers.Thicknesses[at % layers.Levels] / layers.Volumes[at % layers.Levels])];
        samples = new FormulaFunction(source.Integrated!.Formula, heights, at => (at.Latitude, at.Longitude));
    }

    public override int ScratchLength => weights.Length + Math.Max(samples.ScratchLength, source.Function.ScratchLength);

    /// <summary>The source itself, unless it is a formula that diffusion may damp to next to nothing.</summary>
    public static Profile Of(Profile source, AtmosphereModel model, AtmosphereCoefficients coefficients)
    {
        double omegaSquared = model.Omega * model.Omega, wave = Math.PI / model.Layers.Faces[^1];
        bool spreads = omegaSquared * coefficients.Diffusivity * Eigenvalue > MostDamping;
        if (source.Integrated is null || (!spreads && omegaSquared * coefficients.VerticalDiffusivity * wave * wave <= MostDamping))
            return source;
        var means = Of(source, model.Grid, model.Layers, spreads);
        double[][] loads = [.. model.Grid.Scattered(Columns).Select(
            cell => means.At(Site.CentreOf(model.Grid, cell)).Zip(model.Layers.Volumes, (value, volume) => value * volume).ToArray())];
        return spreads || MostDamping * loads.Sum(load => Math.Abs(load.Sum())) <= loads.Sum(load => load.Sum(Math.Abs)) ? means : source;
    }

    /// <param name="spreads">Whether the points spread over the column's area, or lie above its centre.</param>
    public static Profile Of(Profile source, ShellGrid grid, VerticalGrid layers, bool spreads)
    {
        if (source.Integrated is not { } function)
            return source;
        ShellFunction means = new GaussSource(source, layers, spreads && function.VariesSideways);
        means = function.VariesSideways ? means : ProductFunction.OfHeight(means.At(Site.CentreOf(grid, 0), layers.Levels));
        return source with { Function = means, Product = means as ProductFunction };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        Span<(Point Place, double Weight)> points = stackalloc (Point, double)[spreads ? 4 : 1];
        points[0] = (site.Place, 1);
        if (spreads)
            Spread(site, points);
        Span<double> found = scratch[..weights.Length], rest = scratch[weights.Length..];
        values.Clear();
        foreach (var (place, weight) in points)
        {
            samples.Fill(site with { Place = place }, found, rest);
            for (int first = 0; first < found.Length; first += values.Length)
            {
                for (int layer = 0; layer < values.Length; layer++)
                    values[layer] += weight * weights[first + layer] * found[first + layer];
            }
        }

        if (source.Integrated!.RoughnessAt(site.Place) is not { } rough)
            return;
        source.Function.Fill(site, found[..values.Length], rest);
        foreach (var layer in rough.Layers)
            values[layer.Index] = found[layer.Index];
    }

    /// <summary>The cell is the image of a square, with two corners in one place if it is a triangle.</summary>
    private static void Spread(in Site site, Span<(Point Place, double Weight)> points)
    {
        Span<Point> corners = stackalloc Point[site.Grid.Sides];
        site.Grid.Corners(site.Cell, corners);
        Point lower = corners[1] - corners[0], upper = corners[2] - corners[^1];
        double total = 0;
        for (int at = 0; at < points.Length; at++)
        {
            double along = Sideways.Points[at % 2], across = Sideways.Points[at / 2];
            Point start = corners[0] + (along * lower), rise = corners[^1] + (along * upper) - start, place = start + (across * rise);
            points[at] = (place, (lower + (across * (upper - lower))).Cross(rise).Dot(place) / Math.Pow(place.Length, 3));
            total += points[at].Weight;
        }

        foreach (ref var point in points)
            point.Weight /= total;
    }
}
