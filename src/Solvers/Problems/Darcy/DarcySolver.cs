namespace TaskSolver.Solvers.Darcy;

/// <summary>A Darcy problem that is set up on a runtime, and its solution.</summary>
public sealed class DarcySolver : HybridizedSolver
{
    private readonly DarcyIteration iteration;

    /// <summary>Always null in the solvers that serve a check.</summary>
    private readonly AnisotropyCheck? check;

    /// <summary>Finds the facets, and does the numerical set-up as tasks: condensation, multigrid levels and smoothers.</summary>
    /// <exception cref="InputException">
    /// The problem is not valid, will not fit in memory, or hides a jump that matters in a cell.
    /// </exception>
    public DarcySolver(TaskRuntime runtime, DarcyProblem problem, DarcyOptions? options = null, CancellationToken cancellation = default)
        : this(runtime, () => ModelOf(runtime, problem, cancellation), options ?? new DarcyOptions(), cancellation, problem) =>
        check = Plan.Survey.Check;

    internal DarcySolver(
        TaskRuntime runtime, Func<DarcyModel> makeModel, DarcyOptions options, CancellationToken cancellation, params object[] settings)
        : base(runtime, options, settings) => (Plan, Discretisation, iteration) = SetUp(() =>
        {
            var model = makeModel();
            var plan = new DarcyPlan(model, options, runtime.OffloadsAll);
            plan.VerifyMemory(runtime, model);
            cancellation.ThrowIfCancellationRequested();
            var discretisation = new DarcyDiscretisation(runtime, model, options, plan.TileCells);
            var method = new DarcyIteration(new BlockAlgebra(Workspace, cancellation), discretisation, plan, MeasureBalance);
            MemoryBudget.CollectBefore(plan.Bytes - MemoryNeed.Floor);
            return (plan, discretisation, method);
        });

    internal DarcyPlan Plan { get; }

    internal DarcyDiscretisation Discretisation { get; }

    internal TraceMultigrid Multigrid => iteration.Multigrid;

    /// <inheritdoc cref="DarcyIteration.FactorisedAfter"/>
    internal int? FactorisedAfter => iteration.FactorisedAfter;

    /// <inheritdoc cref="DarcyIteration.DirectBytes"/>
    internal double DirectBytes => iteration.DirectBytes;

    private protected override TraceSpace Space => Discretisation.Space;

    private protected override int FacetSize => Discretisation.TraceSize;

    /// <summary>The pressure at a point. On a facet, it is that of either cell. Each call searches the whole mesh.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the mesh.</exception>
    public double PressureAt(double x, double y, double z = 0) => At(x, y, z)[Postprocessing.Pressure];

    /// <summary>The velocity −K∇u at a point, as for <see cref="PressureAt"/>.</summary>
    public (double X, double Y, double Z) VelocityAt(double x, double y, double z = 0)
    {
        var velocity = Point.Of(At(x, y, z).AsSpan(Postprocessing.Velocity));
        return (velocity.X, velocity.Y, velocity.Z);
    }

    /// <summary>The flow out through each group of the boundary. Facets that are in no group are under "unnamed".</summary>
    public IReadOnlyDictionary<string, double> BoundaryFluxes(CancellationToken cancellation = default) =>
        Recovered(cancellation).BoundaryFlows(cancellation);

    /// <summary>The errors against <see cref="DarcyProblem.Exact"/>.</summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    public DarcyErrors Errors(CancellationToken cancellation = default) => Discretisation.Model.Exact is null
        ? throw new InvalidOperationException("The problem has no exact solution.")
        : Recovered(cancellation).Errors(Discretisation.Model.Degree + 3, cancellation);

    /// <inheritdoc/>
    public override void Describe(Report report) => DarcyReport.Describe(report, this);

    /// <inheritdoc/>
    public override void Measure(Report report, CancellationToken cancellation) => DarcyReport.Measure(report, this, cancellation);

    internal DarcySolution Recovered(CancellationToken cancellation) => (DarcySolution)Recovery(cancellation);

    private protected override SolveResult SolveForTraces(SolveOptions options, CancellationToken cancellation)
    {
        var result = iteration.Solve(options, Identity, cancellation);
        return result.Failing(result.Converged ? check?.Failure(Runtime, Recovered(cancellation), options.Tolerance, cancellation) : null);
    }

    private protected override IRecoveredSolution Recover(CancellationToken cancellation) =>
        new DarcySolution(Workspace, Discretisation, iteration.Traces, cancellation);

    private static DarcyModel ModelOf(TaskRuntime runtime, DarcyProblem problem, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(problem.Mesh);
        DarcyPlan.VerifyMemory(runtime, problem.Mesh.CellCount, problem.Mesh.ShapeOf(0), problem.Degree);
        var model = new DarcyModel(problem, new Skeleton(problem.Mesh, new MeshLoops(runtime, cancellation)));
        JumpCheck.Settle(runtime, model, cancellation);
        return model;
    }

    private Balance MeasureBalance(CancellationToken cancellation)
    {
        Forget();
        return Recovered(cancellation).Balance(cancellation);
    }

    private double[] At(double x, double y, double z) =>
        Recovered(default).Cells.At(new Point(x, y, Discretisation.Model.Dimension == 3 ? z : 0)).Values;

    private OrderedDictionary<string, string> Identity() => new(Discretisation.Model.Identity())
    {
        ["tile"] = $"{Plan.TileCells}",
        ["multigrid"] = $"{Plan.Multigrid}",
        ["smoother"] = FormattableString.Invariant($"{Plan.Smoother} {Plan.Options.SmoothingSteps} {Plan.Options.Damping}").TrimEnd(),
        ["cycle"] = Plan.IsFullCycle ? "full" : "v",
        ["krylov"] = $"{Plan.Krylov}",
    };
}
