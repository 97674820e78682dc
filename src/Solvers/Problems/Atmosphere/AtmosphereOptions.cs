using System.Diagnostics.CodeAnalysis;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The approximate inverse of the operator.</summary>
public enum AtmospherePreconditioner
{
    /// <summary>The tridiagonal solve in each column.</summary>
    Line,

    /// <summary>One V-cycle, which coarsens horizontally and smooths with that solve.</summary>
    Multigrid,
}

/// <summary>How line-preconditioned conjugate gradients pass over the data.</summary>
public enum ConjugateGradientForm
{
    /// <summary>In two fused kernels.</summary>
    Interleaved,

    /// <summary>With a task for each operation.</summary>
    Standard,

    /// <summary>As <see cref="Standard"/>, with the matrix and the columns' factors stored: a baseline for benchmarks.</summary>
    Csr,
}

/// <summary>The profiles of the multigrid cycle. The iteration round it always has the true ones.</summary>
public enum ProfileForm
{
    /// <summary>A value for each cell.</summary>
    Full,

    /// <summary>A value for each cell for α_r, and the others factorised.</summary>
    Partial,

    /// <summary>Each profile is a vertical factor times a horizontal one.</summary>
    Factorised,
}

/// <summary>How the flux through the side of a column is formed.</summary>
public enum HorizontalFlux
{
    /// <summary>From all columns round the side's two ends. The solution converges to that of the equation, at second order.</summary>
    Consistent,

    /// <summary>From the two columns at the side, as in the papers. However fine the grid is, an error of a few per cent stays.</summary>
    TwoPoint,
}

/// <summary>A floating-point format.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "These are the formats' names.")]
public enum AtmospherePrecision
{
    /// <summary>64 bits.</summary>
    Double,

    /// <summary>32 bits.</summary>
    Single,
}

/// <summary>The choices that an <see cref="AtmosphereSolver"/> is set up for.</summary>
public sealed record AtmosphereOptions
{
    /// <summary>
    /// The default is two-point for a built-in case as it stands, and consistent once a profile or a source is the caller's own.
    /// </summary>
    [Option("The horizontal flux; with two-point, an error of a few per cent stays on any grid", InCheckpoints = false,
        Default = "two-point for a built-in case as it stands, else consistent")]
    public HorizontalFlux? Flux { get; init; }

    /// <summary>Conjugate gradients, BiCGStab or none. The default is the first without advection, and the second with it.</summary>
    [Option("The iteration round the preconditioner", Choices = "cg|bicgstab|none", Default = "cg, or bicgstab if there is advection")]
    public KrylovMethod? Krylov { get; init; }

    /// <summary>
    /// The default is multigrid. Without an option of multigrid, conjugate gradients take the line solve if <see cref="Krylov"/> names
    /// them, if a <see cref="Form"/> or single <see cref="Precision"/> is given, or if multigrid does not fit in memory.
    /// </summary>
    [Option("The solve in each column, or a V-cycle that smooths with it",
        Default = "multigrid; but line with --krylov cg, --form or --precision single")]
    public AtmospherePreconditioner? Preconditioner { get; init; }

    /// <summary>For line-preconditioned conjugate gradients. The default is the interleaved form.</summary>
    [Option("Line CG in two fused kernels, operation by operation, or with a stored matrix",
        Default = "interleaved, in line CG", InCheckpoints = false)]
    public ConjugateGradientForm? Form { get; init; }

    /// <summary>
    /// That of all of line-preconditioned conjugate gradients, by default double. With multigrid it is that of the cycle, inside an
    /// iteration in double precision; the default is then single, unless the couplings are too strong for it.
    /// </summary>
    [Option("That of all of line CG, or of the multigrid cycle within a double iteration",
        Default = "double for line CG; single for the cycle, if that suffices")]
    public AtmospherePrecision? Precision { get; init; }

    /// <summary>For multigrid. The default is factorised if that is exact, else full.</summary>
    [Option("Multigrid: store all profiles, only the vertical diffusion, or none", Default = "the least that is exact")]
    public ProfileForm? Profiles { get; init; }

    /// <summary>The smoother's steps before and after each coarse correction, 1 to 100. The default is 2.</summary>
    [Option("Multigrid: steps before and after each coarse correction", Least = 1, Most = 100, InCheckpoints = false,
        Default = "2; giving it selects multigrid")]
    public int? SmoothingSteps { get; init; }

    /// <summary>The smoother's steps on the coarsest grid, 1 to 1,000. The default grows from 1 with ω².</summary>
    [Option("Multigrid: smoothing steps on the coarsest grid", Least = 1, Most = AtmospherePlan.MostCoarseSteps, InCheckpoints = false,
        Default = "1, or more for a large omega")]
    public int? CoarseSteps { get; init; }

    /// <summary>The most grids in the hierarchy. The default is all.</summary>
    [Option("Multigrid: the most grids", Least = 1, Default = "all", InCheckpoints = false)]
    public int? Grids { get; init; }

    /// <summary>The most columns in a tile. The default depends on the problem alone.</summary>
    public int? TileColumns { get; init; }

    /// <summary>The width of the kernels' vectors.</summary>
    internal int VectorBits { get; init; } = Math.Min(256, Simd.BestBits);
}
