namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A source or a reaction whose parts stay on their own sides of the barriers of α_S. Thread-safe.</summary>
/// <remarks>
/// A column that a barrier cuts stands for the side of its centre. So what lies on the other side goes to a column there, by
/// <see cref="BarrierShares"/>. Those are found by the first task that asks for them, and depend on nothing but the column.
/// </remarks>
internal sealed class SidedFunction : ShellFunction
{
    private readonly ShellFunction means;
    private readonly IntegratedFunction function, product, diffusion;
    private readonly AtmosphereModel model;
    private readonly Dictionary<int, double>?[]?[] shares;

    private SidedFunction(Profile profile, AtmosphereModel model)
    {
        (means, function, diffusion, this.model) = (profile.Function, profile.Integrated!, model.HorizontalDiffusion.Integrated!, model);
        product = new(ShellData.Parse($"({function.Formula})*({diffusion.Formula})"), function.Role, model.Grid, model.Layers);
        shares = new Dictionary<int, double>?[model.Grid.Count][];
    }

    public override int ScratchLength => means.ScratchLength;

    /// <summary>The profile itself, unless both it and α_S jump or peak along the sphere.</summary>
    public static Profile Of(Profile profile, AtmosphereModel model) =>
        profile.Integrated is { IsRoughSideways: true } && model.HorizontalDiffusion.Integrated is { IsRoughSideways: true }
            ? profile.With(new SidedFunction(profile, model), model.Grid)
            : profile;

    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        means.Fill(site, values, scratch);
        if (function.Role.FirstForbidden(values) >= 0)
            return;
        var own = SharesOf(site.Cell);
        double[] plain = own.Length > 0 ? function.At(site, values.Length) : [];
        for (int layer = 0; layer < own.Length; layer++)
        {
            // The means may be those of the other bound, whose factor then stays.
            if (own[layer] is { } kept)
                values[layer] = kept[site.Cell] * (plain[layer] == 0 ? 1 : values[layer] / plain[layer]);
        }

        foreach (int giver in model.Grid.Near(site.Cell))
        {
            var given = giver == site.Cell ? [] : SharesOf(giver);
            double ratio = given.Length > 0 ? model.Grid.Area(giver) / model.Grid.Area(site.Cell) : 0;
            for (int layer = 0; layer < given.Length; layer++)
                values[layer] += ratio * (given[layer]?.GetValueOrDefault(site.Cell) ?? 0);
        }
    }

    private Dictionary<int, double>?[] SharesOf(int cell) =>
        shares[cell] ??= Site.CentreOf(model.Grid, cell) is var centre && diffusion.VariesWithin(centre) && function.VariesWithin(centre)
            ? new BarrierShares(function, product, model, centre).Find()
            : [];
}
