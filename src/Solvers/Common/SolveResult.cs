namespace TaskSolver.Solvers;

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

    /// <summary>How many of them, or how many time steps, came from a checkpoint.</summary>
    public int Resumed { get; internal init; }

    /// <summary>The iteration's own relative residual after each iteration.</summary>
    public IReadOnlyList<double> History { get; }

    /// <summary>The relative residual, recomputed from the solution.</summary>
    public double Residual { get; }

    /// <summary>The wall time, the recomputed residual included.</summary>
    public TimeSpan Time { get; }

    /// <summary>The same result with another reason to fail, if there is one.</summary>
    internal SolveResult Failing(string? failure) => new(History, Residual, Time, failure ?? Failure) { Resumed = Resumed };
}
