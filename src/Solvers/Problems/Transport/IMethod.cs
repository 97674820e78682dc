namespace TaskSolver.Solvers.Transport;

/// <summary>Time stepping, or the steady solve.</summary>
internal interface IMethod
{
    DgSpace Space { get; }

    Field<double> Solution { get; }

    /// <summary>The time that the solution has reached.</summary>
    double Time { get; }

    SolveResult Solve(SolveOptions options, CancellationToken cancellation);
}
