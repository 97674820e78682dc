namespace TaskSolver.Solvers;

/// <summary>What the tool hands to a <see cref="ProblemDefinition"/> when it wants a solver.</summary>
/// <param name="Runtime">It has the scheduler, the workers, the device and the processes that the user asked for.</param>
public sealed record SolverContext(TaskRuntime Runtime, CancellationToken Cancellation = default)
{
    /// <summary>The most cells in a tile, if the user has chosen.</summary>
    public int? TileCells { get; init; }

    /// <summary>The VTU or PVD file for the solution, if one is wanted.</summary>
    public string? Output { get; init; }

    /// <summary>The points at which the solution will be asked for.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Probes { get; init; } = [];

    /// <summary>Tells the user what is being done now.</summary>
    public Action<string> ShowStatus { get; init; } = _ => { };

    /// <summary>Shows the user a warning.</summary>
    public Action<string> Warn { get; init; } = _ => { };
}
