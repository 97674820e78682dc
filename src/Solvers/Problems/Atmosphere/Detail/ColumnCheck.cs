namespace TaskSolver.Solvers.Atmosphere;

/// <summary>
/// Fails a solve whose columns are too wide for a formula: for a narrow channel or gap, a small strong sink or a small source.
/// </summary>
/// <remarks>
/// No columns can follow jumps along the sphere. Where a mean is in doubt, the problem is solved again with an
/// <see cref="OtherBoundFunction"/>, and the two solutions must agree. Closed barriers and large bodies leave no doubt, and cost no second
/// solve.
/// </remarks>
internal sealed class ColumnCheck(TaskRuntime runtime, AtmosphereMethod method) : IDisposable
{
    /// <summary>The factor between a mean and the other bound from which they are worth a solve.</summary>
    private const double Notable = 1.1;

    private readonly AtmosphereModel model = method.Plan.Model;
    private Doubt? ofProfiles;
    private AtmosphereMethod? otherBound;

    /// <summary>Why the last solution cannot be trusted, if so.</summary>
    public string? Failure(Profile source, SolveOptions options, CancellationToken cancellation)
    {
        ofProfiles ??= LargestDoubt([model.HorizontalDiffusion, model.PlainVerticalDiffusion, model.Reaction], cancellation);
        var doubt = new[] { ofProfiles, LargestDoubt([source], cancellation) }.MaxBy(each => each.Factor)!;
        if (doubt.Factor < Notable)
            return null;
        otherBound ??= AtmosphereMethod.SetUp(runtime, new AtmospherePlan(model.Changed(OtherBoundOf), method.Plan.Options), cancellation);
        var loose = new SolveOptions { Tolerance = Math.Max(options.Tolerance, 1e-6), MaxIterations = options.MaxIterations };
        string? failure = otherBound.Iterate(OtherBoundOf(source), loose, cancellation).Failure;
        var disagreement = new Disagreement(method.Solution.Moments(cancellation), otherBound.Solution.Moments(cancellation),
            method.Solution.DistanceTo(otherBound.Solution, cancellation));
        return failure is null && !disagreement.IsGross ? null
            : $"{doubt.Role.Name} jumps or peaks within the cell at {doubt.Place}, and the columns do not resolve it: the solution is "
                + $"uncertain{(failure is null ? $" by {disagreement}" : "")}. Use more {model.SizeOption}, or make that feature wider.";
    }

    public void Dispose() => otherBound?.Dispose();

    private Profile OtherBoundOf(Profile profile) => profile.Integrated is { IsRoughSideways: true } function
        ? profile.With(new OtherBoundFunction(function, model), model.Grid)
        : profile;

    private Doubt LargestDoubt(Profile[] profiles, CancellationToken cancellation)
    {
        Doubt largest = new(1, Role.Source, "");
        var pass = new TilePass(runtime, "doubtful means", TaskKinds.Setup, method.Finest.Tiles);
        foreach (var profile in profiles)
        {
            if (OtherBoundOf(profile) is var other && ReferenceEquals(other, profile))
                continue;
            var (factor, cell, layer) = pass.Gather<(double Factor, int Cell, int Layer)>(_ => 1,
                (task, worst) => worst[0] = LargestDoubt(task, profile, other), cancellation).Max();
            if (factor > largest.Factor)
                largest = new(factor, profile.Role, Site.Describe(model.Grid.Centre(cell), profile.Heights[layer]));
        }

        return largest;
    }

    private (double Factor, int Cell, int Layer) LargestDoubt(TaskContext task, Profile profile, Profile other)
    {
        var worst = (Factor: 1.0, Cell: 0, Layer: 0);
        Sampler first = profile.SamplerFor(task), second = other.SamplerFor(task);
        foreach (int cell in method.Finest[task.Tile].Cells)
        {
            task.ThrowIfStopping();
            var centre = Site.CentreOf(model.Grid, cell);
            int ways = !profile.Function.VariesWithin(centre) ? 0 : profile.Role == Role.HorizontalDiffusion ? model.Grid.Sides : 1;
            for (int side = 0; side < ways; side++)
            {
                ReadOnlySpan<double> means = first.At(centre with { Side = side }), others = second.At(centre with { Side = side });
                for (int layer = 0; layer < means.Length; layer++)
                {
                    if (Math.Max(means[layer] / others[layer], others[layer] / means[layer]) is var factor && factor > worst.Factor)
                        worst = (factor, cell, layer);
                }
            }
        }

        return worst;
    }

    private sealed record Doubt(double Factor, Role Role, string Place);
}
