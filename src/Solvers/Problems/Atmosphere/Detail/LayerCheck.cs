namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Refuses layers that cut a formula's jumps or peaks in a way that no mean makes up for.</summary>
/// <remarks>
/// A source and a barrier may share a layer, for example, and the source then lands on the wrong side. So a few columns are solved alone,
/// on their layers and on far finer ones that follow the jumps.
/// </remarks>
internal sealed class LayerCheck(AtmosphereModel model, Profile source)
{
    private const int Columns = 8, LayersInASheet = 8, FinerLevels = 512, MostLevels = 20_000;

    /// <summary>The columns are solved for a solution that is level, and for one that varies as a harmonic of degree 2.</summary>
    private const double Eigenvalue = 6;

    /// <summary>Lines whose solutions are under this share of their columns' have missed a small source, and tell nothing.</summary>
    private const double LeastShare = 0.01;

    private readonly Profile[] all = [model.HorizontalDiffusion, model.PlainVerticalDiffusion, model.Advection, model.Reaction, source];

    /// <param name="strongest">The column with the largest load.</param>
    public void Verify(int strongest)
    {
        bool isLevel = all.All(profile => profile.Function is ProductFunction { IsOfHeight: true });
        var cells = model.Grid.Scattered(isLevel ? 0 : Columns);
        Site[] centres = [.. cells.Prepend(strongest).Distinct().Select(cell => Site.CentreOf(model.Grid, cell))];
        if (!centres.SelectMany(CutLayers).Any())
            return;

        var columns = Array.ConvertAll(centres, ColumnsAt);
        foreach (double eigenvalue in isLevel ? [0] : (double[])[0, Eigenvalue])
        {
            var found = Array.ConvertAll(columns, each => Compare(each.Coarse, each.Fine, eigenvalue));
            var disagreement = new Disagreement(Pooled(found.Select(each => each.Coarse)), Pooled(found.Select(each => each.Fine)),
                Math.Sqrt(found.Average(each => each.Square)));
            double size = Pooled(columns.Select(each => each.Whole.Moments(each.Whole.Solve(eigenvalue)))).Rms;
            if (!disagreement.IsGross || disagreement.Other.Rms < LeastShare * size)
                continue;
            var (centre, worst) = centres.Zip(found).Where(each => CutLayers(each.First).Any()).MaxBy(each => each.Second.Square);
            var (role, height) = CutLayers(centre).MinBy(cut => Math.Abs(cut.Height - worst.Height));
            throw role.Refusal($"jumps or peaks within the layer at {Site.Describe(centre.Place, height)}, and the layers do not "
                + $"resolve it: the solution would be off by about {disagreement}. Give more levels"
                + (model.ChoosesLayers ? "" : ", or give no levels and no arrays, and the layers will follow its jumps"));
        }
    }

    private static ShellMoments Pooled(IEnumerable<ShellMoments> columns) =>
        new(columns.Average(column => column.Mean), Math.Sqrt(columns.Average(column => column.Rms * column.Rms)));

    /// <summary>The last of some ascending heights that is not above another, or −1.</summary>
    private static int Below(double[] heights, double height) =>
        Array.BinarySearch(heights, height) is var found && found < 0 ? ~found - 1 : found;

    private static Comparison Compare(ModelColumn coarse, ModelColumn fine, double eigenvalue)
    {
        double[] rough = coarse.Solve(eigenvalue), exact = fine.Solve(eigenvalue), errors = new double[rough.Length];
        foreach (var (at, height) in fine.Layers.Middles.Index())
        {
            int layer = Math.Min(Below(coarse.Layers.Faces, height), rough.Length - 1);
            errors[layer] += fine.Layers.Volumes[at] * (exact[at] - rough[layer]) / coarse.Layers.Volumes[layer];
        }

        return new(coarse.Moments(rough), fine.Moments(exact), Math.Pow(coarse.Moments(errors).Rms, 2),
            coarse.Layers.Middles[errors.Index().MaxBy(error => Math.Abs(error.Item)).Index]);
    }

    private IEnumerable<(Role Role, double Height)> CutLayers(Site centre) =>
        from profile in all
        from layer in profile.Integrated?.RoughnessAt(centre.Place)?.Layers ?? []
        where layer.VariesUpwards
        select (profile.Role, profile.Heights[layer.Index]);

    /// <summary>The column as the solver has it, and the line through its centre on the same layers and on finer ones.</summary>
    private (ModelColumn Whole, ModelColumn Coarse, ModelColumn Fine) ColumnsAt(Site centre)
    {
        var layers = model.Layers;
        var lines = Array.ConvertAll(all, profile => profile.Integrated is not null
            ? profile.Given!.At(centre.Place.Latitude, centre.Place.Longitude)
            : profile.Given?.Formula is null ? null : profile.Given);
        int parts = Math.Clamp(FinerLevels / layers.Levels, 2, 64);
        var cuts = layers.Thicknesses.SelectMany(
            (thickness, layer) => Enumerable.Range(0, parts).Select(part => layers.Faces[layer] + (thickness * part / parts)));
        var finer = FollowingLayers.Of(new VerticalGrid([.. cuts, layers.Faces[^1]]),
            lines.Zip(all, (line, profile) => (line, profile.Role)), model.Grid, LayersInASheet, MostLevels);
        return (new(layers, model.Omega, [.. all.Select(profile => Accurate(profile, layers).At(centre))]), On(layers), On(finer));

        ModelColumn On(VerticalGrid grid)
        {
            var builtIn = model.CaseOn(grid);
            return new(grid, model.Omega, [.. all.Zip(lines, (profile, line) =>
                line is not null ? Accurate(Profile.From(line, profile.Role, model.Grid, grid), grid).At(centre)
                : profile.Given is null ? builtIn.For(profile.Role).At(centre)
                : ArrayOn(grid, profile, centre))]);
        }
    }

    private Profile Accurate(Profile profile, VerticalGrid layers) =>
        profile.Role == Role.Source ? GaussSource.Of(profile, model.Grid, layers, spreads: false) : profile;

    /// <summary>An array keeps its value throughout a layer, or between two middles. A single layer is taken as well mixed.</summary>
    private double[] ArrayOn(VerticalGrid grid, Profile profile, Site centre)
    {
        double[] values = profile.At(centre), ends = profile.Role.IsOnFaces ? model.Layers.Middles : model.Layers.Faces;
        return Array.ConvertAll(profile.Role.HeightsIn(grid), height =>
            values.Length > 0 ? values[Math.Clamp(Below(ends, height), 0, values.Length - 1)] : profile.Role.IsDiffusion ? 1e100 : 0);
    }

    /// <param name="Square">The mean square of the coarse layers' errors.</param>
    /// <param name="Height">The height of the largest error.</param>
    private sealed record Comparison(ShellMoments Coarse, ShellMoments Fine, double Square, double Height);
}
