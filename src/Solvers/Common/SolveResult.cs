namespace TaskSolver.Solvers;

/// <summary>How a solve ended.</summary>
/// <param name="History">The iteration's own relative residual after each iteration.</param>
/// <param name="Residual">The relative residual, recomputed from the solution.</param>
/// <param name="Time">The wall time, the recomputed residual included.</param>
/// <param name="Failure">Why it did not converge, as a sentence; null if it did.</param>
public sealed record SolveResult(IReadOnlyList<double> History, double Residual, TimeSpan Time, string? Failure)
{
    /// <summary>Whether the iteration's own residual reached the tolerance.</summary>
    public bool Converged => Failure is null;

    /// <summary>The number of iterations.</summary>
    public int Iterations => History.Count;

    /// <summary>How many of them, or how many time steps, came from a checkpoint.</summary>
    public int Resumed { get; internal init; }

    /// <summary>The same result with another reason to fail, if there is one.</summary>
    internal SolveResult Failing(string? failure) => this with { Failure = failure ?? Failure };
}
