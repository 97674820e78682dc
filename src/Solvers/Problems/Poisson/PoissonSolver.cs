namespace TaskSolver.Solvers.Poisson;

/// <summary>A Poisson problem that is set up on a runtime, and its solution.</summary>
public sealed class PoissonSolver : BoxSolver
{
    private readonly PoissonProblem problem;
    private readonly PoissonDiscretisation finest;
    private readonly PoissonSystem system;
    private (int Iterations, TraceImage Picture)? drawn;

    /// <summary>Does the whole set-up, as tasks: coefficients, load vector, multigrid levels and graphs.</summary>
    /// <exception cref="InputException">The problem is not valid, will not fit in memory, or has cells too coarse for it.</exception>
    public PoissonSolver(
        TaskRuntime runtime, PoissonProblem problem, PoissonOptions? options = null, CancellationToken cancellation = default)
        : base(runtime, problem, options ??= new PoissonOptions())
    {
        this.problem = problem;
        (finest, system) = SetUp(() =>
        {
            var level = Discretise(new PoissonPlan(new PoissonModel(problem), options, runtime.OffloadsAll), cancellation);
            return (level, new PoissonSystem(Workspace, level, cancellation));
        });
        Function = new DgFunction(Workspace, finest.Space, system.Solution);
    }

    /// <inheritdoc/>
    public override long Dofs => finest.Dofs;

    /// <summary>Why the solve may be slow, as sentences.</summary>
    public override IReadOnlyList<string> Warnings => Plan is { IsStretched: true, Smoothing.Stretch: var (needed, given) }
        ? [FormattableString.Invariant(
            $"the cells are so stretched that the solve takes {(given < needed ? "at least" : "about")} {given:F0} times the usual work")
            + $"{(given < needed ? ", and more iterations" : "")}. Cell counts in proportion to the domain's sides avoid that."]
        : [];

    internal PoissonPlan Plan => finest.Plan;

    private protected override BoxMesh Mesh => finest.Model.Mesh;

    private protected override DgFunction Function { get; }

    /// <summary>The flow of −K∇u out through each side. Together they equal the integral of f − cu.</summary>
    public IReadOnlyDictionary<string, double> BoundaryFluxes(CancellationToken cancellation = default) =>
        Live(system).Flows(cancellation).BySide(cancellation);

    /// <summary>The L2 norm of the difference between the solution and <see cref="PoissonProblem.Exact"/>.</summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    /// <exception cref="InputException">The exact solution is not finite, or the error is beyond double precision.</exception>
    public double L2Error(CancellationToken cancellation = default) =>
        Solution.Distance(finest.Model.Exact ?? throw new InvalidOperationException("The problem has no exact solution."), cancellation);

    /// <inheritdoc/>
    public override void Describe(Report report)
    {
        PoissonReport.DescribeGrid(report, finest);
        PoissonReport.DescribeData(report, finest.Model, problem);
        PoissonReport.DescribeMethod(report, Plan, system.Levels);
        PoissonReport.DescribeTiles(report, finest);
    }

    /// <inheritdoc/>
    public override void Measure(Report report, CancellationToken cancellation)
    {
        ProblemReport.DescribeFlows(report, BoundaryFluxes(cancellation));
        if (problem.Exact is { } exact)
            ProblemReport.DescribeError(report, $"{exact}", L2Error(cancellation));
    }

    /// <inheritdoc/>
    protected override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation)
    {
        var result = system.Solve(options, cancellation);
        Runtime.RecordImage("solution", () => PictureAfter(result.Iterations));
        return result;
    }

    /// <summary>Where its own cells cut a coefficient so that the answer is uncertain, the solver halves them while it may.</summary>
    private PoissonDiscretisation Discretise(PoissonPlan first, CancellationToken cancellation)
    {
        var (plan, survey) = PoissonDiscretisation.Prepare(
            Workspace, first, known => new PoissonMemory(known, Runtime.Workers).Solver, cancellation);
        if (survey.WorstCut.Spread == 0 || !PoissonCutCheck.NeedsFinerCells(Workspace, plan, survey, cancellation))
            return new PoissonDiscretisation(Workspace, plan, survey, cancellation);
        Workspace.Dispose();
        return Discretise(new PoissonPlan(plan.Model.Refined(), plan.Options, plan.IsOnDevice), cancellation);
    }

    /// <summary>A repeated solve has the same solution. Drawing it again would put a pause between the solves of a trace.</summary>
    private TraceImage PictureAfter(int iterations)
    {
        if (drawn?.Iterations != iterations)
            drawn = (iterations, new DgPicture(Function, finest.Space).Draw());
        return drawn.Value.Picture;
    }
}
