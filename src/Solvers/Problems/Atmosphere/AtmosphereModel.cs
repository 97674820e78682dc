using static System.FormattableString;
using static TaskSolver.Runtime.Common.Refusals;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>A problem that has been checked, with its defaults filled in. Nothing in it grows with the number of columns.</summary>
internal sealed class AtmosphereModel
{
    private const int MostCells = 8192, MostChosenLevels = 1024, LayersInASheet = 4;

    /// <summary>The Courant number of ω² = 6.71·10⁻⁴ on a panel of 256 × 256 cells.</summary>
    private static readonly double PanelCourant = 256 * Math.Sqrt(6.71e-4 / (4 * Math.PI / 6));

    private readonly AtmosphereProblem problem;
    private readonly VerticalGrid usual;

    public AtmosphereModel(AtmosphereProblem problem)
    {
        this.problem = problem;
        Case = problem.Case ?? (problem.Flow is null ? AtmosphereCase.Panel : AtmosphereCase.ZonalFlow);
        bool isPanel = Case == AtmosphereCase.Panel;
        Require(
            !isPanel || problem.Flow is null, "case", "the parameters of the zonal flow, such as epsilon, do not apply to the panel case.");
        Require(isPanel || problem.LambdaSquared is null, "lambda-squared", "lambda squared applies only to the panel case.");
        (GridKind, Grid) = NewGrid();
        usual = new VerticalGrid(problem.Levels ?? (isPanel ? 128 : 32), problem.Depth, problem.Grading);
        (ShellData? Data, Role Role)[] data =
        [
            (problem.HorizontalDiffusion, Role.HorizontalDiffusion), (problem.VerticalDiffusion, Role.VerticalDiffusion),
            (problem.Advection, Role.Advection), (problem.Reaction, Role.Reaction), (problem.Source, Role.Source),
        ];

        // An array was filled for the usual layers.
        ChoosesLayers = problem.Levels is null && data.All(each => each.Data is not { Values.Length: > 1 });
        Layers = ChoosesLayers ? FollowingLayers.Of(usual, data, Grid, LayersInASheet, MostChosenLevels) : usual;

        Require(problem.Courant is null || problem.Omega is null, "omega",
            "omega and the Courant number fix each other, so give only one.");
        Omega = problem.Omega ?? (Grid.Spacing * (problem.Courant ?? (isPanel ? PanelCourant : 10)));
        Courant = problem.Courant ?? (Omega / Grid.Spacing);
        Flow = isPanel ? null : Verified(problem.Flow ?? new ZonalFlow());
        LambdaSquared = isPanel ? problem.LambdaSquared ?? 3.32e-2 : null;

        var builtIn = CaseOn(Layers);
        HorizontalDiffusion = Take(problem.HorizontalDiffusion, Role.HorizontalDiffusion);
        PlainVerticalDiffusion = Take(problem.VerticalDiffusion, Role.VerticalDiffusion);
        Advection = Take(problem.Advection, Role.Advection);
        Reaction = Take(problem.Reaction, Role.Reaction);
        Source = Take(problem.Source, Role.Source);
        Advects = Layers.Levels > 1 && !(problem.Advection?.IsZero ?? isPanel);
        IsBuiltIn = data.All(each => each.Data is null);
        VerticalDiffusion = Fitted(PlainVerticalDiffusion);

        Profile Take(ShellData? given, Role role) => given is null ? builtIn.For(role) : Profile.From(given, role, Grid, Layers);
    }

    public AtmosphereCase Case { get; }

    public HorizontalGrid GridKind { get; }

    public ShellGrid Grid { get; }

    /// <summary>The option that sets the number of columns.</summary>
    public string SizeOption => GridKind == HorizontalGrid.Icosahedral ? "refinements" : "cells";

    public VerticalGrid Layers { get; }

    /// <summary>Whether the user has left the layers open, so that they follow the formulas.</summary>
    public bool ChoosesLayers { get; }

    public long Dofs => (long)Grid.Count * Layers.Levels;

    public double Omega { get; }

    public double Courant { get; }

    public double? LambdaSquared { get; }

    public ZonalFlow? Flow { get; }

    public Profile HorizontalDiffusion { get; private set; }

    /// <summary>With what the advection adds to it: see <see cref="FittedDiffusion"/>.</summary>
    public Profile VerticalDiffusion { get; private set; }

    public Profile PlainVerticalDiffusion { get; }

    public Profile Advection { get; }

    public Profile Reaction { get; private set; }

    public Profile Source { get; }

    public Profile[] Profiles => [HorizontalDiffusion, VerticalDiffusion, Advection, Reaction];

    public bool Advects { get; }

    /// <summary>Whether all profiles and the source are the case's own.</summary>
    public bool IsBuiltIn { get; }

    public bool Contains(double latitude, double longitude, double height) => Math.Abs(latitude) <= Math.PI / 2
        && double.IsFinite(longitude) && height >= 0 && height <= Layers.Faces[^1] && Grid.CellAt(Direction.At(latitude, longitude)) >= 0;

    public BuiltInCase CaseOn(VerticalGrid layers) =>
        Flow is null ? new PanelCase(layers, LambdaSquared!.Value) : new ZonalFlowCase(layers, Flow, Omega);

    /// <summary>A copy with other diffusions and another reaction.</summary>
    public AtmosphereModel Changed(Func<Profile, Profile> change)
    {
        var copy = (AtmosphereModel)MemberwiseClone();
        (copy.HorizontalDiffusion, copy.Reaction) = (change(HorizontalDiffusion), change(Reaction));
        copy.VerticalDiffusion = Fitted(change(PlainVerticalDiffusion));
        return copy;
    }

    /// <summary>What a checkpoint must share with this problem, but for the source.</summary>
    public OrderedDictionary<string, string> Identity()
    {
        OrderedDictionary<string, string> identity = new()
        {
            ["problem"] = "atmosphere",
            ["case"] = $"{Case}",
            ["grid"] = $"{GridKind} of {Grid.Count} columns",
            ["levels"] = $"{Layers.Levels}",
            ["depth"] = Invariant($"{problem.Depth}"),
            ["grading"] = Invariant($"{problem.Grading}"),
            ["omega"] = Invariant($"{Omega}"),
        };
        if (Layers.Levels != usual.Levels)
            identity[ReplacedCells.UsualLevelsKey] = $"{usual.Levels}";
        foreach (var (key, value) in Parameters())
            identity[key] = Invariant($"{value}");
        foreach (var profile in Profiles)
            identity[profile.Role.Key] = profile.Given?.Identity ?? "built in";
        return identity;
    }

    /// <summary>The case's physical parameters, by their options.</summary>
    public (string Key, double Value)[] Parameters() => Flow is null ? [("lambda-squared", LambdaSquared!.Value)] :
    [
        ("epsilon", Flow.Epsilon), ("gravity", Flow.Gravity), ("heat-capacity", Flow.HeatCapacity), ("gas-constant", Flow.GasConstant),
        ("temperature", Flow.Temperature), ("radius", Flow.Radius), ("rotation-rate", Flow.RotationRate), ("jet-speed", Flow.JetSpeed),
        ("jet-latitude", Flow.JetLatitude), ("jet-width", Flow.JetWidth),
    ];

    private static ZonalFlow Verified(ZonalFlow flow)
    {
        Require(flow.GasConstant < flow.HeatCapacity, "gas-constant", "the gas constant must be less than the heat capacity.");
        Require(flow.JetLatitude is >= 0 and < Math.PI / 2, "jet-latitude",
            Invariant($"the jet latitude is in radians, and must be from 0 to below pi/2, not {flow.JetLatitude}."));
        return flow;
    }

    private Profile Fitted(Profile diffusion) => Advects ? FittedDiffusion.Of(diffusion, Advection, Grid, Layers) : diffusion;

    private (HorizontalGrid Kind, ShellGrid Grid) NewGrid()
    {
        var kind = problem.Grid ?? (problem.Refinements is not null ? HorizontalGrid.Icosahedral
            : Case == AtmosphereCase.Panel ? HorizontalGrid.Panel
            : problem.Cells is not null ? HorizontalGrid.CubedSphere : HorizontalGrid.Icosahedral);
        if (kind == HorizontalGrid.Icosahedral)
        {
            Require(problem.Cells is null, "cells", "the icosahedral grid takes its size from refinements, not from cells.");
            return (kind, new IcosahedralGrid(problem.Refinements ?? 5));
        }

        Require(problem.Refinements is null, "refinements", "a grid of panels takes its size from cells, not from refinements.");
        bool isOne = kind == HorizontalGrid.Panel;
        return (kind, new GnomonicGrid(isOne ? 1 : 6, Within(problem.Cells ?? (isOne ? 256 : 64), 1, MostCells, "cells")));
    }
}
