using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Refuses layers that cut a formula's jumps or peaks in a way that no mean makes up for.</summary>
/// <remarks>
/// A source and a barrier may share a layer, for example, and the source then lands on the wrong side. So a few columns are solved alone,
/// on their layers and on far finer ones that follow the jumps.
/// </remarks>
internal static class LayerCheck
{
    private const int Columns = 8, Parts = 8, MostLevels = 20_000;

    /// <summary>The columns are solved for a solution that is level, and for one that varies as a harmonic of degree 2.</summary>
    private const double Eigenvalue = 6;

    /// <param name="strongest">The column with the largest load.</param>
    public static void Verify(AtmosphereModel model, Profile source, int strongest)
    {
        Profile[] all = [model.HorizontalDiffusion, model.PlainVerticalDiffusion, model.Advection, model.Reaction, source];
        bool isLevel = all.All(profile => profile.Function is ProductFunction { IsOfHeight: true });
        var cells = Enumerable.Range(0, isLevel ? 0 : Columns).Select(at => (int)((at * 0.618034 % 1 * model.Grid.Count) + 0.5) % model.Grid.Count);
        List<(Site Centre, Profile[] Rough)> columns = [];
        foreach (var centre in cells.Prepend(strongest).Distinct().Select(cell => Site.CentreOf(model.Grid, cell)))
            columns.Add((centre, [.. all.Where(it => it.Integrated?.RoughnessAt(centre.Place)?.Layers.Any(layer => layer.VariesUpwards) == true)]));
        if (columns.All(column => column.Rough.Length == 0))
            return;

        var pairs = columns.ConvertAll(column => PairAt(model, all, column.Centre));
        foreach (double eigenvalue in isLevel ? [0] : (double[])[0, Eigenvalue])
        {
            var found = pairs.ConvertAll(pair => Compare(pair.Coarse, pair.Fine, eigenvalue));
            var disagreement = new Disagreement(Pooled(found.Select(each => each.Coarse)), Pooled(found.Select(each => each.Fine)),
                Math.Sqrt(found.Average(each => each.Square)));
            if (!disagreement.IsGross)
                continue;
            var (centre, rough) = columns.Where((column, _) => column.Rough.Length > 0).MaxBy(column => found[columns.IndexOf(column)].Square);
            var (profile, layer) = rough.SelectMany(it => it.Integrated!.RoughnessAt(centre.Place)!.Layers, (it, each) => (it, each.Index))
                .MinBy(each => Math.Abs(each.it.Heights[each.Index] - found[columns.FindIndex(column => column.Centre == centre)].Height));
            throw profile.Role.Refusal($"jumps or peaks within the layer at {Site.Describe(centre.Place, profile.Heights[layer])}, and "
                + $"the layers do not resolve it: the solution would be off by about {disagreement}. Give more levels"
                + (model.ChoosesLayers ? "" : ", or give no levels and no arrays, and the layers will follow its jumps"));
        }
    }

    private static ShellMoments Pooled(IEnumerable<ShellMoments> columns) =>
        new(columns.Average(column => column.Mean), Math.Sqrt(columns.Average(column => column.Rms * column.Rms)));

    private static (Column Coarse, Column Fine) PairAt(AtmosphereModel model, Profile[] all, Site centre)
    {
        var layers = model.Layers;
        var lines = Array.ConvertAll(all, profile => profile.Given is { Formula.ConstantValue: null } data
            ? data.At(centre.Place.Latitude, centre.Place.Longitude)
            : profile.Given?.Formula is null ? null : profile.Given);
        int parts = Math.Clamp(512 / layers.Levels, 2, 64);
        var finer = new VerticalGrid([.. layers.Faces[..^1].SelectMany(
            (face, layer) => Enumerable.Range(0, parts).Select(part => face + (layers.Thicknesses[layer] * part / parts))), layers.Faces[^1]]);
        finer = FollowingLayers.Of(finer, lines.Zip(all, (line, profile) => (line, profile.Role)), model.Grid, Parts, MostLevels);
        return (On(layers), On(finer));

        Column On(VerticalGrid grid) => new(grid, model.Omega, [.. all.Select((profile, at) => ValuesOn(grid, profile, lines[at]))]);

        double[] ValuesOn(VerticalGrid grid, Profile profile, ShellData? line)
        {
            double[] heights = profile.Role.HeightsIn(grid);
            if (profile.Given is null || line is not null)
                return (line is null ? model.CaseOn(grid).For(profile.Role) : Profile.From(line, profile.Role, model.Grid, grid)).Function.At(centre, heights.Length);

            // An array keeps its value throughout a layer, or between two middles. One layer has no such way, and is well mixed.
            double[] values = profile.Function.At(centre, profile.Heights.Length), ends = profile.Role.IsOnFaces ? layers.Middles : layers.Faces;
            return Array.ConvertAll(heights, height => values.Length > 0 ? values[Math.Clamp(Below(ends, height), 0, values.Length - 1)]
                : profile.Role.IsDiffusion ? 1e100 : 0);
        }
    }

    private static int Below(double[] heights, double height) => Array.BinarySearch(heights, height) is var found && found < 0 ? ~found - 1 : found;

    /// <summary>The two solutions' moments, the mean square of the coarse layers' errors, and the height of the largest.</summary>
    private static (ShellMoments Coarse, ShellMoments Fine, double Square, double Height) Compare(Column coarse, Column fine, double eigenvalue)
    {
        double[] rough = coarse.Solve(eigenvalue), exact = fine.Solve(eigenvalue), volumes = coarse.Layers.Volumes;
        double[] errors = new double[rough.Length];
        foreach (var (at, height) in fine.Layers.Middles.Index())
        {
            int layer = Math.Min(Below(coarse.Layers.Faces, height), rough.Length - 1);
            errors[layer] += fine.Layers.Volumes[at] * (exact[at] - rough[layer]) / volumes[layer];
        }

        return (coarse.Moments(rough), fine.Moments(exact), Math.Pow(coarse.Moments(errors).Rms, 2),
            coarse.Layers.Middles[errors.Index().MaxBy(error => Math.Abs(error.Item)).Index]);
    }

    /// <param name="Values">Of α_S, α_r, ξ, β and f.</param>
    private sealed record Column(VerticalGrid Layers, double Omega, double[][] Values)
    {
        public ShellMoments Moments(double[] u) => new(Layers.Volumes.Zip(u, (volume, value) => volume * value).Sum() / Layers.Volumes.Sum(),
            Math.Sqrt(Layers.Volumes.Zip(u, (volume, value) => volume * value * value).Sum() / Layers.Volumes.Sum()));

        public double[] Solve(double eigenvalue)
        {
            double[] u = new double[Layers.Levels], ratios = new double[u.Length];
            Tasks.Elimination<double> chain = default;
            for (int layer = 0; layer < u.Length; layer++)
            {
                double excess = (Layers.Volumes[layer] * Values[3][layer]) + (Omega * Omega * eigenvalue * Layers.Thicknesses[layer] * Values[0][layer]);
                double half = Layers.Thicknesses[layer] / 2, up = Coupling(layer, half);
                ratios[layer] = up / chain.Advance(excess, up, Coupling(layer - 1, -half), Layers.Volumes[layer] * Values[4][layer]);
                u[layer] = chain.Value;
            }

            for (int layer = u.Length - 2; layer >= 0; layer--)
                u[layer] += ratios[layer] * u[layer + 1];
            return u;
        }

        private double Coupling(int face, double half) => (uint)face >= Layers.Conductances.Length ? 0
            : Omega * Omega * Layers.Conductances[face] * (FittedDiffusion.At(Layers, face, Values[1][face], Values[2][face]) + (half * Values[2][face]));
    }
}
