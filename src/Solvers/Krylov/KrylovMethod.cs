namespace TaskSolver.Solvers;

/// <summary>The iteration around the multigrid cycle.</summary>
public enum KrylovMethod
{
    /// <summary>Conjugate gradients, with one cycle as the preconditioner.</summary>
    ConjugateGradient,

    /// <summary>The cycle alone.</summary>
    None,
}
