namespace TaskSolver.Solvers.Transport;

/// <summary>A transport problem that is set up on a runtime, and its solution.</summary>
/// <remarks>
/// A solve steps from the initial value to the end time, with no iterations, or solves a steady problem from zero. It fails on a blow-up,
/// and if the cells miss a layer that makes up much of the solution. It throws an <see cref="IOException"/> if a frame is not written.
/// </remarks>
public sealed class TransportSolver : BoxSolver
{
    /// <summary>The unknowns times the steps from which a run is announced as long: about an hour on two cores.</summary>
    private const double LongRun = 2e11;

    private readonly TransportOptions choices;
    private readonly IMethod method;

    /// <summary>Does the whole set-up, as tasks: coefficients, data, the initial value or the multigrid levels, and graphs.</summary>
    /// <exception cref="InputException">The problem is not valid or too large, or its cells leave the answer open.</exception>
    public TransportSolver(
        TaskRuntime runtime, TransportProblem problem, TransportOptions? options = null, CancellationToken cancellation = default)
        : base(runtime, problem, options ??= new TransportOptions())
    {
        choices = options;
        VerifySeries(runtime, choices, problem.Steady);
        (Level, method) = SetUp(() => Build(new TransportModel(problem, givenStep: choices.TimeStep), cancellation));
        Function = new DgFunction(Workspace, Level.Space, method.Solution);
        Warnings = [.. Doubts()];
    }

    /// <inheritdoc/>
    public override long Dofs => Level.Dofs;

    /// <inheritdoc/>
    public override long? TimeSteps => Stepping?.Loop.Steps.Expected;

    /// <summary>The number of steps to the end time; 0 for a steady problem.</summary>
    /// <remarks>Unless a time step is given, a solve may find that it needs more than were planned.</remarks>
    public long Steps => TimeSteps ?? 0;

    /// <summary>The mean length of the steps; 0 for a steady problem.</summary>
    public double TimeStep => Steps == 0 ? 0 : Level.Model.Problem.EndTime / Steps;

    /// <summary>The time of the solution: 0 at first, and the end time after a solve that reached it.</summary>
    public double SimulatedTime => method.Time;

    /// <summary>The integral of the initial value, as projected onto the mesh; 0 for a steady problem.</summary>
    public double InitialIntegral => Stepping?.InitialIntegral ?? 0;

    /// <summary>Why the solution may be unstable or inaccurate, as sentences.</summary>
    public override IReadOnlyList<string> Warnings { get; }

    internal TransportDiscretisation Level { get; }

    internal Evolution? Stepping => method as Evolution;

    internal SteadySolve? Steady => method as SteadySolve;

    /// <summary>Whether the latest solve in time has blown up.</summary>
    internal bool HasBlownUp { get; private set; }

    private protected override BoxMesh Mesh => Level.Model.Mesh;

    private protected override DgFunction Function { get; }

    /// <summary>The integral of the solution over the domain.</summary>
    public double Integral(CancellationToken cancellation = default) => Live(Level).Mass.Integral(method.Solution, cancellation);

    /// <summary>
    /// The L2 norm of the difference between the solution and <see cref="TransportProblem.Exact"/> at <see cref="SimulatedTime"/>.
    /// </summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    /// <exception cref="InputException">The exact solution is not finite, or the error is beyond double precision.</exception>
    public double L2Error(CancellationToken cancellation = default)
    {
        var exact = Level.Model.Exact ?? throw new InvalidOperationException("The problem has no exact solution.");
        return Solution.Distance(exact, cancellation, SimulatedTime);
    }

    /// <inheritdoc/>
    public override void Describe(Report report) => TransportReport.Describe(report, this, choices);

    /// <inheritdoc/>
    public override void Measure(Report report, CancellationToken cancellation) =>
        TransportReport.Measure(report, this, choices, cancellation);

    internal override void Rehearse(SolveOptions options, CancellationToken cancellation)
    {
        if (Stepping is { } stepping)
            stepping.Loop.Rehearse(cancellation);
        else
            base.Rehearse(options, cancellation);
    }

    /// <inheritdoc/>
    protected override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation)
    {
        var result = method.Solve(options with { OnProgress = options.OnProgress + choices.OnProgress }, cancellation);
        HasBlownUp = Stepping is not null && !result.Converged;
        if (result.Converged)
            result = result.Failing(SideCheck.Failure(Level.Model, Function, () => Integral(cancellation), cancellation));
        if (result.Converged)
            Runtime.RecordImage("solution", new DgPicture(Function, Level.Space).Draw);
        return result;
    }

    private static TransportDiscretisation Discretise(
        Workspace workspace, TransportPlan plan, TransportOptions options, CancellationToken cancellation)
    {
        var (isSteady, workers) = (plan.Model.Problem.Steady, workspace.Runtime.Workers);
        return new TransportDiscretisation(workspace, plan,
            terms => isSteady ? SteadySolve.Bytes(plan, terms, workers) : Evolution.Bytes(plan, terms, options, workers), 0, cancellation);
    }

    private static IMethod MethodFor(
        Workspace workspace, TransportDiscretisation level, Rates rates, TransportOptions options, CancellationToken cancellation) =>
        level.Model.Problem.Steady
            ? new SteadySolve(workspace, level, rates, options.TileCells, cancellation)
            : new Evolution(workspace, level, rates, options, cancellation);

    private static void VerifySeries(TaskRuntime runtime, TransportOptions options, bool isSteady)
    {
        if (options.Series is not { } path)
            return;
        Refusals.Require(PvdSeries.IsNamedBy(path), "output", $"the series '{path}' must end in .pvd.");
        if (isSteady)
            PvdSeries.Refuse(path);
        AtomicFile.VerifyWritable(path, "output");
        new SolutionFiles(path, runtime.Processes, options.Frames) { Process = runtime.Process }.Verify();
    }

    /// <summary>Sets the model up, or one with finer cells if its own leave the effect of a jump open.</summary>
    private (TransportDiscretisation Level, IMethod Method) Build(TransportModel model, CancellationToken cancellation)
    {
        var level = Discretise(Workspace, new TransportPlan(model, choices.TileCells), choices, cancellation);
        var finer = TransportCutCheck.VerifyDiffusion(Workspace, level, SetUpRoughly, cancellation);
        if (finer is null)
        {
            var rates = Rates.Measure(Workspace, level, cancellation);
            finer = TransportCutCheck.VerifyReaction(Workspace, level, rates, cancellation);
            if (finer is null)
                return (level, MethodFor(Workspace, level, rates, choices, cancellation));
        }

        Workspace.Dispose();
        return Build(finer, cancellation);

        IMethod SetUpRoughly(Workspace own, TransportPlan plan)
        {
            var options = new TransportOptions { TileCells = choices.TileCells };
            var rough = Discretise(own, plan, options, cancellation);
            return MethodFor(own, rough, Rates.Measure(own, rough, cancellation), options, cancellation);
        }
    }

    private IEnumerable<string> Doubts()
    {
        var model = Level.Model;
        if (model.Source.IsZero && !model.Sides.Any(side => side.HasData) && (Stepping is null || model.Initial.IsZero))
        {
            yield return $"{(Stepping is null ? "" : "the initial value, ")}the source and the boundary data are all zero, "
                + "so the solution is zero.";
        }

        if (Stepping is null)
            yield break;
        if ((double)Steps * Dofs > LongRun)
        {
            yield return FormattableString.Invariant($"the run takes {Steps:N0} steps of {Dofs:N0} unknowns, which can last for hours. ")
                + (model.HasDiffusion ? "With diffusion, the steps shrink as the square of the cells' width. " : "")
                + "Fewer cells or a lower degree shorten it, as does solving the steady problem if that is all you need.";
        }

        if (choices.Integrator == Integrator.Euler && model.Degree > 0 && model.HasVelocity)
        {
            yield return "Euler's method is unstable for convection above degree 0, and only very short steps keep its growth small. "
                + "The third-order method has no such fault.";
        }

        if (choices.TimeStep is not null && TimeStep > Stepping.StableStep)
        {
            yield return FormattableString.Invariant(
                $"the time step {TimeStep:G3} is longer than {Stepping.StableStep:G3}, the longest that is known to be stable.");
        }
    }
}
