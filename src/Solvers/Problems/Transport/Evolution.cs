namespace TaskSolver.Solvers.Transport;

/// <summary>The problem in time: what the stepping needs to know of it.</summary>
internal sealed class Evolution : IMethod, IEvolvingSystem
{
    private readonly TransportDiscretisation level;
    private readonly Forcing forcing;

    public Evolution(
        Workspace workspace, TransportDiscretisation level, Rates rates, TransportOptions options, CancellationToken cancellation)
    {
        this.level = level;
        var (model, scheme) = (level.Model, SchemeOf(options.Integrator));
        var bounds = new RateBounds(workspace, level, rates, cancellation);
        double endTime = model.Problem.EndTime;
        var always = bounds.During(StepPlan.Inside(0, endTime, endTime));
        Growth = always.Growth;
        var plan = options.TimeStep is { } step
            ? StepPlan.Equal(endTime, step, Limits(always, scheme).Stable)
            : StepPlan.Following(endTime, scheme, TimeFactors.Of(model),
                times => Limits(bounds.During(times), scheme), model.OperatorVariesInTime, model.QuietTime);
        forcing = new Forcing(workspace, level);
        var first = endTime > 0 ? new StepSequence(plan).Next().At(scheme, 0) : default;
        workspace.Run("data", graph => forcing.Add(graph, () => first, again: false), cancellation);
        var loop = new LoopOptions(scheme, BatchOf(level.Plan, scheme), level.Identity)
        {
            GraphSteps = options.BatchSteps,
            Series = options.Series,
            Frames = options.Frames,
        };
        Loop = new TimeLoop(workspace, this, plan, loop, cancellation);
        if (!double.IsFinite(Loop.InitialNorm))
            throw model.Initial.Refusal("is too large for double precision");
        InitialIntegral = level.Mass.Integral(Solution, cancellation);
    }

    public TimeLoop Loop { get; }

    public double InitialIntegral { get; }

    public Field<double> Solution => Loop.Solution;

    public double Time => Loop.Steps.Time;

    public double StableStep => Loop.Steps.Plan.StableStep;

    public DgSpace Space => level.Space;

    public Field<double> InverseMass => level.Mass.Inverse;

    public Field<double> Source => forcing.Source;

    public Field<double> DataSizes => forcing.Sizes;

    public double Growth { get; }

    public static MemoryNeed Bytes(TransportPlan plan, TermLayout terms, TransportOptions options, int workers)
    {
        var scheme = SchemeOf(options.Integrator);
        int vectors = RungeKutta.Vectors(scheme) + (plan.Model.Source.IsZero ? 0 : 1) + (plan.Model.Mesh.Map is null ? 0 : 1);
        return plan.Bytes(terms, vectors, scheme.Order * (options.BatchSteps ?? BatchOf(plan, scheme)), workers);
    }

    /// <summary>Bounds the spectrum: the squares of a polynomial's two traces are at most (p + 1)(p + 2) times its own.</summary>
    public static double Radius(TransportModel model, double convection, double diffusion) =>
        (model.Degree + 1) * (model.Degree + 2) * (convection + (2 * model.Penalty * diffusion));

    public SolveResult Solve(SolveOptions options, CancellationToken cancellation) => Loop.Solve(options, cancellation);

    public void AddStart(GraphBuilder graph, Field<double> solution) => level.Mass.AddProjection(graph, level.Model.Initial, solution);

    public void AddLoss(GraphBuilder graph, Field<double> input, Field<double> loss, Func<Instant> clock)
    {
        if (level.Model.OperatorVariesInTime)
            level.Coefficients.Add(graph, clock);
        forcing.Add(graph, clock, again: true);
        level.Operator.AddProduct(graph, input, loss, forcing.Ghosts);
    }

    private static Scheme SchemeOf(Integrator integrator) => integrator switch
    {
        Integrator.Euler => Scheme.Euler,
        Integrator.Heun => Scheme.Heun,
        _ => Scheme.ThirdOrder,
    };

    private static int BatchOf(TransportPlan plan, Scheme scheme) =>
        TimeLoop.BatchFor(plan.Tiles, plan.Model.Mesh.CellCount * Math.Pow(plan.Model.Degree + 1, plan.Model.Dimension), scheme);

    private StepLimits Limits(Rates rates, Scheme scheme)
    {
        var (model, p) = (level.Model, level.Model.Degree);
        double step = scheme.Reach / (Radius(model, rates.Convection, rates.Diffusion) + rates.Reaction);

        // These two amplify a wave of frequency ω by 1 + (ωΔt)²/2 and 1 + (ωΔt)⁴/8 in each step. Above degrees 0 and 1, the upwind
        // flux damps too little to make up for it, so the step holds the growth over the whole run below a factor of e.
        double frequency = ((2 * p) + 1) * rates.Convection, phase = frequency * model.Problem.EndTime;
        step = scheme == Scheme.Euler && p > 0 ? Math.Min(step, 2 / phase / frequency)
            : scheme == Scheme.Heun && p > 1 ? Math.Min(step, Math.Cbrt(8 / phase) / frequency)
            : step;
        return new StepLimits(step, Math.Abs(rates.Reaction), Math.Abs(rates.Growth));
    }
}
