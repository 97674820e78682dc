using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli;

/// <summary>The Poisson solver, as the commands see it.</summary>
internal sealed class PreparedPoisson(PoissonRequest request, Session session) : IPreparedProblem
{
    private readonly PoissonSolver solver =
        new(session.Runtime, request.Problem, request.Options with { TileCells = session.Request.TileCells }, session.Cancellation);

    public long Dofs => solver.Dofs;

    public TimeSpan SetupTime => solver.SetupTime;

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var request = inputs.Read(new PoissonRequest());
        bool isFirst = true;
        return session =>
        {
            // Before the solve, which the user may not want to wait for; and once, although a comparison sets up many times.
            var prepared = new PreparedPoisson(request, session);
            if (isFirst && PoissonReport.StretchWarning(prepared.solver.Outline) is { } warning)
                session.Progress.Warn(warning);
            isFirst = false;
            return prepared;
        };
    }

    public void Describe(Report report)
    {
        PoissonReport.DescribeGrid(report, solver.Outline, Dofs);
        PoissonReport.DescribeData(report, solver.Outline, request.Problem);
        PoissonReport.DescribeMethod(report, solver.Outline, request.Options);
        PoissonReport.DescribeTiles(report, solver.Outline);
    }

    public SolveResult Solve(SolveOptions options, CancellationToken cancellation) => solver.Solve(options, cancellation);

    public void Measure(Report report, CancellationToken cancellation)
    {
        if (request.Problem.Exact is { } exact)
            BoxReport.DescribeError(report, exact, solver.L2Error(cancellation));
    }

    public string Checksum(CancellationToken cancellation) => solver.Checksum(cancellation);

    public void WriteVtu(string path, CancellationToken cancellation) => solver.WriteVtu(path, cancellation);

    public void Dispose() => solver.Dispose();
}
