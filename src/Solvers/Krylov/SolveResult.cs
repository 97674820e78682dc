namespace TaskSolver.Solvers;

/// <summary>The iteration around the multigrid cycle.</summary>
public enum KrylovMethod
{
    /// <summary>Conjugate gradients, with one cycle as the preconditioner.</summary>
    ConjugateGradient,

    /// <summary>The cycle alone.</summary>
    None,
}

/// <summary>When an iteration stops, and whom it tells of its progress.</summary>
public sealed record SolveOptions
{
    /// <summary>The residual to reach, relative to the right-hand side; above 0 and below 1.</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>The most iterations.</summary>
    public int MaxIterations { get; init; } = 500;

    /// <summary>Called on the caller's thread after each iteration, with its number and its relative residual.</summary>
    public Action<int, double>? OnIteration { get; init; }
}

/// <summary>How a solve ended.</summary>
public sealed class SolveResult
{
    internal SolveResult(IReadOnlyList<double> history, double residual, TimeSpan time, string? failure)
    {
        History = history;
        Residual = residual;
        Time = time;
        Failure = failure;
    }

    /// <summary>Whether the iteration's own residual reached the tolerance.</summary>
    public bool Converged => Failure is null;

    /// <summary>Why it did not converge, as a sentence; null if it did.</summary>
    public string? Failure { get; }

    /// <summary>The number of iterations.</summary>
    public int Iterations => History.Count;

    /// <summary>The iteration's own relative residual after each iteration.</summary>
    public IReadOnlyList<double> History { get; }

    /// <summary>The relative residual, recomputed from the solution.</summary>
    public double Residual { get; }

    /// <summary>The wall time, the recomputed residual included.</summary>
    public TimeSpan Time { get; }
}
