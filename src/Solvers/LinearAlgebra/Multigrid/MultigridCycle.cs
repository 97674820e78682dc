namespace TaskSolver.Solvers;

/// <summary>The order in which one iteration visits the multigrid levels.</summary>
public enum MultigridCycle
{
    /// <summary>From the finest level down to the coarsest, and up again.</summary>
    V,

    /// <summary>Full multigrid: a V-cycle from each level in turn, starting at the coarsest. It is not symmetric.</summary>
    Full,
}
