namespace TaskSolver.Solvers.Darcy;

/// <summary>The multigrid method for the traces.</summary>
public enum DarcyMultigrid
{
    /// <summary>Lower degrees down to 0, and then continuous functions on coarser meshes.</summary>
    Nested,

    /// <summary>Degree 1, and then Dirichlet-to-Neumann maps of ever larger unions of cells.</summary>
    [Choice("dtn")]
    DirichletToNeumann,
}

/// <summary>The choices that a <see cref="DarcySolver"/> is set up for. Those left null are picked to suit the problem.</summary>
public sealed record DarcyOptions : SetUpOptions
{
    /// <summary>The multigrid method.</summary>
    [Option("Lower degrees and then vertices, or unions of cells", Default = "what suits the problem")]
    public DarcyMultigrid? Multigrid { get; init; }

    /// <summary>The smoother on the facets.</summary>
    [Option("The smoother on the facets", Default = "what suits the multigrid")]
    public TraceSmoother? Smoother { get; init; }

    /// <summary>The steps before and after each coarse correction on the facets, 1 to 100.</summary>
    [Option("Steps before and after each coarse correction", Least = 1, Most = 100, Default = "2 for nested; 3, 5, 9, ... for dtn",
        InCheckpoints = false)]
    public int? SmoothingSteps { get; init; }

    /// <summary>The factor of block Jacobi, above 0 and at most 1.</summary>
    [Option("The factor of block-jacobi",
        Above = 0, Most = 1, Default = "1, or less where that would amplify a mode", InCheckpoints = false)]
    public double? Damping { get; init; }

    /// <summary>The cycle of each iteration. The default is the V-cycle.</summary>
    [Option("V-cycles, or full multigrid", Default = "v")]
    public MultigridCycle? Cycle { get; init; }

    /// <summary>Conjugate gradients, GMRES or none. The default is the first if all is symmetric, else the second.</summary>
    [Option("The iteration around the cycle", Choices = "cg|gmres|none", Default = "cg if all is symmetric, else gmres")]
    public KrylovMethod? Krylov { get; init; }

    /// <summary>The most vertices, or unions of cells, on the coarsest level.</summary>
    internal int? Coarsest { get; init; }

    /// <summary>The Gauss points along each axis for the source, if not p + 2.</summary>
    internal int? LoadPoints { get; init; }
}
