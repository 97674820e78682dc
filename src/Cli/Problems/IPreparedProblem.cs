using TaskSolver.Solvers;

namespace TaskSolver.Cli;

/// <summary>A problem that is set up on a runtime, as the commands see it.</summary>
internal interface IPreparedProblem : IDisposable
{
    ISolver Solver { get; }

    /// <summary>What the user should know so far. Commands ask after the set-up and after a solve, and each is told once.</summary>
    IEnumerable<string> Warnings => Solver.Warnings;

    /// <summary>The steps of a problem that is stepped in time. It has no iterations, and shows its own progress and result.</summary>
    long? Steps => null;

    /// <summary>The names of a point's coordinates.</summary>
    IReadOnlyList<string> Coordinates { get; }

    /// <summary>Reports what is solved and how.</summary>
    void Describe(Report report);

    /// <summary>Solves from zero.</summary>
    SolveResult Solve(SolveOptions options, CancellationToken cancellation) => Solver.Solve(options, cancellation);

    /// <summary>Runs the graphs of a solve, but no longer than that takes.</summary>
    void Rehearse(SolveOptions options, CancellationToken cancellation) => Solve(options with { MaxIterations = 1 }, cancellation);

    /// <summary>Reports the problem's own figures of the last solution, such as its error.</summary>
    void Measure(Report report, CancellationToken cancellation);

    /// <summary>Whether a point lies in the domain. It may be asked before a solve.</summary>
    bool Contains(double[] point);

    /// <summary>The fields of the last solution at a point, under their names in the VTU file.</summary>
    IEnumerable<(string Name, double[] Values)> Probe(double[] point);

    void WriteVtu(string path, CancellationToken cancellation);
}
