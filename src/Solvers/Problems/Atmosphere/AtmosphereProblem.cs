using static TaskSolver.Solvers.Atmosphere.AtmosphereProblem;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The built-in profiles and right-hand sides.</summary>
public enum AtmosphereCase
{
    /// <summary>The model equation of Müller, Guo, Scheichl and Shi: constant profiles, no advection.</summary>
    Panel,

    /// <summary>The balanced flow with two jets of Dedner, Müller and Scheichl.</summary>
    ZonalFlow,
}

/// <summary>The horizontal grids.</summary>
public enum HorizontalGrid
{
    /// <summary>One panel of the gnomonic cubed sphere, round the north pole.</summary>
    Panel,

    /// <summary>All six panels.</summary>
    CubedSphere,

    /// <summary>The refined icosahedron.</summary>
    Icosahedral,
}

/// <summary>
/// −ω²∇·(α∇u) − ω²ξ ∂u/∂r + βu = f in the shell 1 ≤ r ≤ 1 + depth, with no flux through its boundary. The tensor α is α_S along the
/// sphere and α_r across it. Whatever is left null comes from the <see cref="Case"/>.
/// </summary>
public sealed record AtmosphereProblem
{
    /// <summary>The range of physical constants, within which no product of them overflows.</summary>
    internal const double Tiny = 1e-12, Huge = 1e12;

    private const string Data = "FORMULA|FILE.npy";

    /// <summary>The built-in case. The default is the zonal flow if one of its parameters is given, else the panel.</summary>
    [Option("The built-in profiles and source", Default = "panel, or zonal-flow if one of its parameters is given")]
    public AtmosphereCase? Case { get; init; }

    /// <summary>The default is what <see cref="Cells"/> or <see cref="Refinements"/> implies, else that of the case.</summary>
    [Option("The horizontal grid", Default = "what --cells or --refinements implies, else the case's")]
    public HorizontalGrid? Grid { get; init; }

    /// <summary>The cells along a panel's side, 1 to 8,192. The default is 256 for one panel and 64 for six.</summary>
    public int? Cells { get; init; }

    /// <summary>The tool also takes two equal counts, as for the other problems.</summary>
    [Option("Cells along a panel's side", Name = "cells", Placeholder = "N", Default = "256 for one panel, 64 for six")]
    internal OptionValue CellsOption
    {
        init => Cells = BoxValues.Cells(value) is [int side, ..] and { Length: <= 2 } counts && counts[^1] == side
            ? side
            : throw new InputException("a panel is square, so give one count, such as 256. The layers are counted by levels.");
    }

    /// <summary>How often the icosahedron is refined, 0 to 12, which gives 20·4ⁿ columns. The default is 5.</summary>
    [Option("Refinements of the icosahedron, which give 20*4^N columns", Least = 0, Most = 12, Default = "5; giving it selects that grid",
        InCheckpoints = false)]
    public int? Refinements { get; init; }

    /// <summary>The layers of a column, 1 to 4,096. The default is 128 for the panel case and 32 for the zonal flow.</summary>
    /// <remarks>If it is null and no data are arrays, layers are added where a formula jumps or peaks in the height.</remarks>
    [Option("Layers in a column", Least = 1, Most = 4096, Default = "128 for panel, 32 for zonal-flow, and more where a formula jumps")]
    public int? Levels { get; init; }

    /// <summary>The depth of the atmosphere, in radii.</summary>
    [Option("The depth of the atmosphere, in radii", Least = Tiny, Most = 1e3)]
    public double Depth { get; init; } = 0.01;

    /// <summary>Face k lies at the height depth·(k/levels)^grading.</summary>
    [Option("Face k lies at the height depth*(k/levels)^POWER", Placeholder = "POWER", Least = 0.1, Most = 8)]
    public double Grading { get; init; } = 2;

    /// <summary>ω over the root of a column's mean area. The default is 4.58 for the panel case and 10 for the zonal flow.</summary>
    [Option("Omega over the root of a column's mean area", Least = Tiny, Most = Huge, Default = "4.58 for panel, 10 for zonal-flow",
        InCheckpoints = false)]
    public double? Courant { get; init; }

    /// <summary>ω itself, in place of <see cref="Courant"/>.</summary>
    [Option("Omega itself, which is proportional to the time step", Least = Tiny, Most = Huge, Default = "from --courant")]
    public double? Omega { get; init; }

    /// <summary>λ² of the panel case, which is its α_r. The default is 0.0332.</summary>
    [Option("Panel case: the vertical diffusion", Least = Tiny, Most = Huge, Default = "0.0332")]
    public double? LambdaSquared { get; init; }

    /// <summary>The parameters of the zonal flow.</summary>
    [OptionGroup(Effect = "giving it selects zonal-flow")]
    public ZonalFlow? Flow { get; init; }

    /// <summary>The diffusion along the sphere, α_S, which must be positive.</summary>
    [Option("alpha_S, positive; a formula is in lat, lon (radians) and height (radii)", Placeholder = Data, Default = "the case's")]
    public ShellData? HorizontalDiffusion { get; init; }

    /// <summary>The diffusion across the sphere, α_r, which must be positive.</summary>
    [Option("alpha_r, positive", Placeholder = Data, Default = "the case's")]
    public ShellData? VerticalDiffusion { get; init; }

    /// <summary>The vertical advection ξ. Unless it is 0, the problem is not symmetric.</summary>
    [Option("xi, the vertical advection; 0 makes the problem symmetric", Placeholder = Data, Default = "the case's")]
    public ShellData? Advection { get; init; }

    /// <summary>The reaction coefficient β, which must be positive.</summary>
    [Option("beta, positive", Placeholder = Data, Default = "the case's")]
    public ShellData? Reaction { get; init; }

    /// <summary>The source f.</summary>
    [Option("f", Placeholder = Data, Default = "the case's")]
    public ShellData? Source { get; init; }
}

/// <summary>An atmosphere of constant buoyancy frequency N, in balance with one jet in each hemisphere. The units are SI.</summary>
public sealed record ZonalFlow
{
    /// <summary>N²c_pT₀/g² − 1, above −1. At 0 the profiles factorise exactly.</summary>
    [Option("Zonal flow: the excess of the squared buoyancy frequency; at 0 the profiles factorise", Above = -1, Most = Huge)]
    public double Epsilon { get; init; } = 0.14;

    /// <summary>The acceleration of gravity, g.</summary>
    [Option("Zonal flow: g, in m/s^2", Least = Tiny, Most = Huge)]
    public double Gravity { get; init; } = 9.81;

    /// <summary>The specific heat at constant pressure, c_p.</summary>
    [Option("Zonal flow: c_p, in J/(kg K)", Least = Tiny, Most = Huge)]
    public double HeatCapacity { get; init; } = 1005;

    /// <summary>The gas constant of dry air, R_d, which must be less than c_p.</summary>
    [Option("Zonal flow: R_d, in J/(kg K)", Least = Tiny, Most = Huge)]
    public double GasConstant { get; init; } = 287;

    /// <summary>The reference temperature T₀.</summary>
    [Option("Zonal flow: T_0, in K", Least = Tiny, Most = Huge)]
    public double Temperature { get; init; } = 273;

    /// <summary>The planet's radius.</summary>
    [Option("Zonal flow: the planet's radius, in m", Least = Tiny, Most = Huge)]
    public double Radius { get; init; } = 6.371e6;

    /// <summary>The planet's angular velocity.</summary>
    [Option("Zonal flow: the planet's angular velocity, in 1/s", Least = -Huge, Most = Huge, Default = "one turn a day")]
    public double RotationRate { get; init; } = 2 * Math.PI / 86400;

    /// <summary>The wind at <see cref="JetLatitude"/>.</summary>
    [Option("Zonal flow: the wind of the jets, in m/s", Least = -Huge, Most = Huge)]
    public double JetSpeed { get; init; } = 100;

    /// <summary>In radians, from 0 to below π/2.</summary>
    [Option("Zonal flow: the latitude of the jets, in radians", Default = "pi/4")]
    public double JetLatitude { get; init; } = Math.PI / 4;

    /// <summary>The jets' standard deviation in the cosine of the latitude, at least 0.001.</summary>
    [Option("Zonal flow: the jets' width in the cosine of the latitude", Least = 1e-3, Most = Huge)]
    public double JetWidth { get; init; } = 0.1;
}
