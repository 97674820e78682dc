namespace TaskSolver.Solvers;

/// <summary>The iteration around a solver's preconditioner. Each solver's options say which of these it takes.</summary>
public enum KrylovMethod
{
    /// <summary>Conjugate gradients, for symmetric and definite systems.</summary>
    [Choice("cg")]
    ConjugateGradient,

    /// <summary>The multigrid cycle alone.</summary>
    None,

    /// <summary>Restarted GMRES.</summary>
    Gmres,

    /// <summary>BiCGStab, which applies the preconditioner twice in each iteration.</summary>
    [Choice("bicgstab")]
    BiCgStab,
}
