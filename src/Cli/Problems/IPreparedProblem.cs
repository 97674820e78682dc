using TaskSolver.Solvers;

namespace TaskSolver.Cli;

/// <summary>A problem that is set up on a runtime, as the commands see it.</summary>
internal interface IPreparedProblem : IDisposable
{
    long Dofs { get; }

    TimeSpan SetupTime { get; }

    /// <summary>Reports what is solved and how.</summary>
    void Describe(Report report);

    /// <summary>Solves from zero.</summary>
    SolveResult Solve(SolveOptions options, CancellationToken cancellation);

    /// <summary>Reports the problem's own figures of the last solution, such as its error.</summary>
    void Measure(Report report, CancellationToken cancellation);

    string Checksum(CancellationToken cancellation);

    void WriteVtu(string path, CancellationToken cancellation);
}
