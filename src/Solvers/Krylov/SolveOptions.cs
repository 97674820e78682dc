using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>When an iteration stops, and whom it tells of its progress.</summary>
public sealed record SolveOptions
{
    /// <summary>The residual to reach, relative to the right-hand side; above 0 and below 1.</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>The most iterations.</summary>
    public int MaxIterations { get; init; } = 500;

    /// <summary>Where to save the solve's state, and whether to resume from there. By default, nothing is saved.</summary>
    public CheckpointOptions? Checkpoint { get; init; }

    /// <summary>Called on the caller's thread after each iteration, with its number and its relative residual.</summary>
    public Action<int, double>? OnIteration { get; init; }
}
