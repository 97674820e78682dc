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
    /// <summary>The built-in case. The default is the zonal flow if one of its parameters is given, else the panel.</summary>
    public AtmosphereCase? Case { get; init; }

    /// <summary>The default is what <see cref="Cells"/> or <see cref="Refinements"/> implies, else that of the case.</summary>
    public HorizontalGrid? Grid { get; init; }

    /// <summary>The cells along a panel's side, 1 to 8,192. The default is 256 for one panel and 64 for six.</summary>
    public int? Cells { get; init; }

    /// <summary>How often the icosahedron is refined, 0 to 12, which gives 20·4ⁿ columns. The default is 5.</summary>
    public int? Refinements { get; init; }

    /// <summary>The layers of a column, 1 to 4,096. The default is 128 for the panel case and 32 for the zonal flow.</summary>
    /// <remarks>If it is null and no data are arrays, layers are added where a formula jumps or peaks in the height.</remarks>
    public int? Levels { get; init; }

    /// <summary>The depth of the atmosphere, in radii.</summary>
    public double Depth { get; init; } = 0.01;

    /// <summary>Face k lies at the height depth·(k/levels)^grading.</summary>
    public double Grading { get; init; } = 2;

    /// <summary>ω over the root of a column's mean area. The default is 4.58 for the panel case and 10 for the zonal flow.</summary>
    public double? Courant { get; init; }

    /// <summary>ω itself, in place of <see cref="Courant"/>.</summary>
    public double? Omega { get; init; }

    /// <summary>λ² of the panel case, which is its α_r. The default is 0.0332.</summary>
    public double? LambdaSquared { get; init; }

    /// <summary>The parameters of the zonal flow.</summary>
    public ZonalFlow? Flow { get; init; }

    /// <summary>The diffusion along the sphere, α_S, which must be positive.</summary>
    public ShellData? HorizontalDiffusion { get; init; }

    /// <summary>The diffusion across the sphere, α_r, which must be positive.</summary>
    public ShellData? VerticalDiffusion { get; init; }

    /// <summary>The vertical advection ξ. Unless it is 0, the problem is not symmetric.</summary>
    public ShellData? Advection { get; init; }

    /// <summary>The reaction coefficient β, which must be positive.</summary>
    public ShellData? Reaction { get; init; }

    /// <summary>The source f.</summary>
    public ShellData? Source { get; init; }
}

/// <summary>An atmosphere of constant buoyancy frequency N, in balance with one jet in each hemisphere. The units are SI.</summary>
public sealed record ZonalFlow
{
    /// <summary>N²c_pT₀/g² − 1, above −1. At 0 the profiles factorise exactly.</summary>
    public double Epsilon { get; init; } = 0.14;

    /// <summary>The acceleration of gravity, g.</summary>
    public double Gravity { get; init; } = 9.81;

    /// <summary>The specific heat at constant pressure, c_p.</summary>
    public double HeatCapacity { get; init; } = 1005;

    /// <summary>The gas constant of dry air, R_d, which must be less than c_p.</summary>
    public double GasConstant { get; init; } = 287;

    /// <summary>The reference temperature T₀.</summary>
    public double Temperature { get; init; } = 273;

    /// <summary>The planet's radius.</summary>
    public double Radius { get; init; } = 6.371e6;

    /// <summary>The planet's angular velocity.</summary>
    public double RotationRate { get; init; } = 2 * Math.PI / 86400;

    /// <summary>The wind at <see cref="JetLatitude"/>.</summary>
    public double JetSpeed { get; init; } = 100;

    /// <summary>In radians, from 0 to below π/2.</summary>
    public double JetLatitude { get; init; } = Math.PI / 4;

    /// <summary>The jets' standard deviation in the cosine of the latitude, at least 0.001.</summary>
    public double JetWidth { get; init; } = 0.1;
}
