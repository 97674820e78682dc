using TaskSolver.Solvers;
using TaskSolver.Solvers.Transport;

namespace TaskSolver.Cli;

/// <summary>The transport solver, as the commands see it.</summary>
internal sealed class PreparedTransport : IPreparedProblem
{
    private readonly TransportOptions options;
    private readonly TransportSolver solver;
    private readonly ProgressBar bar;
    private readonly IEnumerable<string> ignored;

    private PreparedTransport(TransportRequest request, Inputs inputs, Session session)
    {
        bar = new ProgressBar(session.Progress, "step");
        options = request.Options with
        {
            TileCells = session.Request.TileCells,
            Series = PvdSeries.IsNamedBy(session.Request.Output) ? session.Request.Output : null,
            OnProgress = bar.Advance,
        };
        solver = new TransportSolver(session.Runtime, request.Problem, options, session.Cancellation);
        ignored = Steps is null
            ? inputs.Ignored("with --steady", "initial", "end-time", "integrator", "time-step", "frames")
            : inputs.Ignored("without --steady", "tolerance", "max-iterations")
                .Concat(options.Series is null ? inputs.Ignored("unless --output names a .pvd", "frames") : []);
    }

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ProblemReport.Axes(solver.Level.Model.Mesh.Dimension);

    public IEnumerable<string> Warnings => ignored.Concat(solver.Warnings);

    public long? Steps => solver.Stepping is null ? null : solver.Steps;

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var request = inputs.Read(new TransportRequest());
        return session => new PreparedTransport(request, inputs, session);
    }

    public void Describe(Report report)
    {
        TransportReport.DescribeGrid(report, solver.Level);
        TransportReport.DescribeData(report, solver.Level.Model);
        TransportReport.DescribeMethod(report, solver, options);
        TransportReport.DescribeTiles(report, solver.Level, options.VectorBits);
    }

    public SolveResult Solve(SolveOptions options, CancellationToken cancellation)
    {
        bar.Restart();
        return solver.Solve(options, cancellation);
    }

    public void Rehearse(SolveOptions options, CancellationToken cancellation)
    {
        if (solver.Stepping is { } stepping)
            stepping.Loop.Rehearse(cancellation);
        else
            solver.Solve(options with { MaxIterations = 1 }, cancellation);
    }

    public void Measure(Report report, CancellationToken cancellation)
    {
        if (Steps is not null)
            TransportReport.DescribeSteps(report, solver);
        if (solver.HasBlownUp)
            return;
        double integral = solver.Integral(cancellation);
        report.Fields["integral"] = integral;
        if (Steps is not null)
            report.Fields["initial_integral"] = solver.InitialIntegral;
        report.Line("Integral", Wording.Scientific(integral, 6)
            + (Steps is null ? "" : $", a change of {Wording.Scientific(integral - solver.InitialIntegral, 1)}"));
        if (solver.Level.Model.Problem.Exact is { } exact)
            ProblemReport.DescribeError(report, exact, solver.L2Error(cancellation));
    }

    /// <summary>A series has been written during the solve.</summary>
    public void WriteVtu(string path, CancellationToken cancellation)
    {
        if (path != options.Series)
            solver.WriteVtu(path, cancellation);
    }

    public bool Contains(double[] point) => solver.Level.Model.Mesh.Map is { } map
        ? map.Invert(point) is not null
        : ProblemReport.Contains(solver.Level.Model.Mesh.Domain, point);

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point) =>
        [("u", [solver.ValueAt(point[0], point[1], point.ElementAtOrDefault(2))])];

    public void Dispose() => solver.Dispose();
}
