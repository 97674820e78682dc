namespace TaskSolver.Tasks;

/// <summary>The kinds of task that the solvers are made of.</summary>
public static class TaskKinds
{
    /// <summary>Takes cells' values to the facets on their tile's surface.</summary>
    public static TaskKind Projection { get; } = new("projection", isHeavy: false);

    /// <summary>Combines the two sides' projections on a facet.</summary>
    public static TaskKind Flux { get; } = new("flux", isHeavy: false);

    /// <summary>Applies the operator on a tile, given the fluxes on its surface.</summary>
    public static TaskKind Residual { get; } = new("residual");

    /// <summary>Solves with the cells' blocks, or with the coarsest level.</summary>
    public static TaskKind Inversion { get; } = new("inversion");

    /// <summary>Combines vectors.</summary>
    public static TaskKind Update { get; } = new("update", isHeavy: false);

    /// <summary>Moves a vector between two multigrid levels.</summary>
    public static TaskKind Transfer { get; } = new("transfer", isHeavy: false);

    /// <summary>Forms a tile's part of a sum, or adds those parts.</summary>
    public static TaskKind Reduction { get; } = new("reduction", isHeavy: false);

    /// <summary>Work before a solve: coefficients, load vectors and factorisations.</summary>
    public static TaskKind Setup { get; } = new("setup");

    /// <summary>Work on a solution: error norms, checksums and values for output.</summary>
    public static TaskKind Postprocessing { get; } = new("postprocessing");

    /// <summary>All of the above.</summary>
    public static IReadOnlyList<TaskKind> All { get; } =
        [Projection, Flux, Residual, Inversion, Update, Transfer, Reduction, Setup, Postprocessing];
}
