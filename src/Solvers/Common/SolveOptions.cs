namespace TaskSolver.Solvers;

/// <summary>When an iteration stops, and whom it tells of its progress.</summary>
public sealed record SolveOptions
{
    /// <summary>The residual to reach, relative to the right-hand side; above 0 and below 1.</summary>
    [Option("The residual to reach, relative to the right-hand side", Above = 0, Below = 1)]
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>The most iterations.</summary>
    [Option("Give up after this many iterations", Least = 1)]
    public int MaxIterations { get; init; } = 500;

    /// <summary>Where to save the solve's state, and whether to resume from there. By default, nothing is saved.</summary>
    public CheckpointOptions? Checkpoint { get; init; }

    /// <summary>Called on the caller's thread after each iteration, with its number and its relative residual.</summary>
    public Action<int, double>? OnIteration { get; init; }

    /// <summary>Called now and then by a solver that steps in time, with the steps done and those expected in all.</summary>
    internal Action<long, long>? OnProgress { get; init; }

    /// <summary>The solver's options, by name, which a checkpoint must share.</summary>
    internal IEnumerable<KeyValuePair<string, string>> DeclaredOptions { get; init; } = [];

    /// <summary>Whether one step is enough, since only the tasks' costs are wanted.</summary>
    internal bool IsRehearsal { get; init; }
}
