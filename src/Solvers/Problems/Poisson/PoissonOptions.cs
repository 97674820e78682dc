namespace TaskSolver.Solvers.Poisson;

/// <summary>How the smoother of the finest level solves with a cell's block.</summary>
public enum BlockInverse
{
    /// <summary>By fast diagonalisation of a separable block, which needs no storage.</summary>
    Tensor,

    /// <summary>With stored Cholesky factors of the exact block.</summary>
    Dense,

    /// <summary>As <see cref="Dense"/>, but assembled and factorised anew in every sweep.</summary>
    Recompute,
}

/// <summary>The choices that a <see cref="PoissonSolver"/> is set up for.</summary>
public sealed record PoissonOptions : SetUpOptions
{
    /// <summary>The smoother's block solve.</summary>
    [Option("The smoother's cell solve: fast diagonalisation, stored factors, or factorised in every sweep")]
    public BlockInverse Blocks { get; init; }

    /// <summary>The iteration around the multigrid cycle: conjugate gradients, which is the default, or none.</summary>
    [Option("Multigrid inside conjugate gradients, or alone", Choices = "cg|none", Default = "cg")]
    public KrylovMethod? Krylov { get; init; }
}
