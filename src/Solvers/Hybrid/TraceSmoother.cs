namespace TaskSolver.Solvers;

/// <summary>The smoother on the levels whose unknowns lie on facets.</summary>
public enum TraceSmoother
{
    /// <summary>One block for each facet. It is damped only where it would amplify a mode.</summary>
    BlockJacobi,

    /// <summary>Symmetric block Gauss-Seidel, on coloured tiles.</summary>
    GaussSeidel,

    /// <summary>Additive Schwarz, on the facets round each vertex in 2D and round each edge in 3D.</summary>
    Schwarz,

    /// <summary>A factorised sparse approximate inverse with the operator's pattern.</summary>
    Fsai,

    /// <summary>The same with the pattern of the operator's square.</summary>
    DenseFsai,
}
