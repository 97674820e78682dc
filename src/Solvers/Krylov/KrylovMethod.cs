namespace TaskSolver.Solvers;

/// <summary>The iteration around the multigrid cycle.</summary>
public enum KrylovMethod
{
    /// <summary>Conjugate gradients, with one cycle as the preconditioner.</summary>
    ConjugateGradient,

    /// <summary>The cycle alone.</summary>
    None,

    /// <summary>Restarted GMRES, for the solvers whose operators need not be symmetric.</summary>
    Gmres,
}
