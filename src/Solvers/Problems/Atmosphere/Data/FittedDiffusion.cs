namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The vertical diffusion times P·coth P, where P = |ξ|Δr/2α_r is a face's Peclet number: exponential fitting.</summary>
/// <remarks>
/// With it no coupling of the central differences has the wrong sign, so the solution cannot overshoot. The factor is 1 + P²/3 for a
/// small P, which keeps the second order, and gives upwind differences for a large one.
/// </remarks>
internal sealed class FittedDiffusion(ShellFunction diffusion, ShellFunction advection, VerticalGrid layers) : ShellFunction
{
    public override int ScratchLength => layers.Levels + Math.Max(diffusion.ScratchLength, advection.ScratchLength);

    /// <summary>A case's own two profiles keep the paper's central differences, for as long as those cannot overshoot.</summary>
    public static Profile Of(Profile diffusion, Profile advection, ShellGrid grid, VerticalGrid layers)
    {
        var site = Site.CentreOf(grid, 0);

        // In a case, the ratio of the two is the same in all columns.
        if (diffusion.Given is null && advection.Given is null && diffusion.At(site).Zip(advection.At(site)).Index()
            .All(face => Drift(layers, face.Index, face.Item.Second) <= face.Item.First))
        {
            return diffusion;
        }

        ShellFunction fitted = new FittedDiffusion(diffusion.Function, advection.Function, layers);
        if (diffusion.Function is ProductFunction { IsOfHeight: true } && advection.Function is ProductFunction { IsOfHeight: true })
            fitted = ProductFunction.OfHeight(fitted.At(site, diffusion.Heights.Length));
        return diffusion with { Function = fitted, Product = fitted as ProductFunction };
    }

    /// <summary>The fitted value at an inner face. Values that are not allowed pass unchanged, for the refusal to show them.</summary>
    public static double At(VerticalGrid layers, int face, double diffusion, double advection)
    {
        double drift = Drift(layers, face, advection), peclet = drift / diffusion;
        return diffusion > 0 && peclet > 1e-8 && double.IsFinite(drift) ? drift / Math.Tanh(peclet) : diffusion;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        diffusion.Fill(site, values, scratch[layers.Levels..]);
        advection.Fill(site, scratch[..values.Length], scratch[layers.Levels..]);
        for (int face = 0; face < values.Length; face++)
            values[face] = At(layers, face, values[face], scratch[face]);
    }

    /// <summary>What the advection takes from the coupling of the layer upstream. A positive ξ carries values downwards.</summary>
    private static double Drift(VerticalGrid layers, int face, double advection) =>
        Math.Abs(advection) * layers.Thicknesses[advection > 0 ? face + 1 : face] / 2;
}
