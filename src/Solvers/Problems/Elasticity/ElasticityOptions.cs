namespace TaskSolver.Solvers.Elasticity;

/// <summary>The choices that an <see cref="ElasticitySolver"/> is set up for. Those left null are picked to suit the problem.</summary>
public sealed record ElasticityOptions : SetUpOptions
{
    /// <summary>The steps before and after each coarse correction on the facets, 1 to 100.</summary>
    [Option("Steps before and after each coarse correction", Least = 1, Most = 100, Default = "3")]
    public int? SmoothingSteps { get; init; }

    /// <summary>The iteration around the cycle: conjugate gradients, or GMRES for a nearly incompressible material.</summary>
    [Option("The iteration around the cycle", Choices = "cg|gmres", Default = "cg, or gmres if lambda > 25 mu")]
    public KrylovMethod? Krylov { get; init; }

    /// <summary>The most unknowns on the coarsest level, which is solved directly: 6 to 20,000.</summary>
    [Option("The most unknowns on the coarsest level, which is solved directly", Least = 6, Most = 20_000, Default = "1500")]
    public int? CoarseDofs { get; init; }

    /// <summary>The rules for the source and for the boundary's data, if not Gauss's.</summary>
    internal (Quadrature Cell, Quadrature Facet)? DataRules { get; init; }
}
