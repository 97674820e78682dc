using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli;

/// <summary>The Poisson solver, as the commands see it.</summary>
internal sealed class PreparedPoisson(PoissonRequest request, Session session) : IPreparedProblem
{
    private readonly PoissonSolver solver =
        new(session.Runtime, request.Problem, request.Options with { TileCells = session.Request.TileCells }, session.Cancellation);

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ProblemReport.Axes(solver.Outline.Dimension);

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var request = inputs.Read(new PoissonRequest());
        return session => new PreparedPoisson(request, session);
    }

    public void Describe(Report report)
    {
        PoissonReport.DescribeGrid(report, solver.Outline, solver.Dofs);
        PoissonReport.DescribeData(report, solver.Outline, request.Problem);
        PoissonReport.DescribeMethod(report, solver.Outline, request.Options);
        PoissonReport.DescribeTiles(report, solver.Outline);
    }

    public void Measure(Report report, CancellationToken cancellation)
    {
        ProblemReport.DescribeFlows(report, solver.BoundaryFluxes(cancellation));
        if (request.Problem.Exact is { } exact)
            ProblemReport.DescribeError(report, exact, solver.L2Error(cancellation));
    }

    public void WriteVtu(string path, CancellationToken cancellation) => solver.WriteVtu(path, cancellation);

    public bool Contains(double[] point) => ProblemReport.Contains(solver.Outline.Domain, point);

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point) =>
        [("u", [solver.ValueAt(point[0], point[1], point.ElementAtOrDefault(2))])];

    public void Dispose() => solver.Dispose();
}
