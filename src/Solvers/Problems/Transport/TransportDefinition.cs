namespace TaskSolver.Solvers.Transport;

/// <summary><c>solve transport</c>.</summary>
internal sealed class TransportDefinition : ProblemDefinition
{
    private static readonly string[] Data = ["velocity", "diffusion", "reaction", "source", "initial", "exact", "boundary", "dirichlet"];

    internal enum BuiltIn
    {
        [Choice("step-12")]
        Step12,
        TaylorGreen,
    }

    [Option("A built-in problem, which the other options change", Default = "none, but without any data taylor-green, or step-12 in 2D")]
    public BuiltIn? Case { get; set; }

    [OptionGroup]
    public TransportProblem Problem { get; private set; } = new();

    [OptionGroup]
    public TransportOptions Options { get; } = new();

    public override string Name => "transport";

    public override string Summary => "du/dt + div(b u - D grad u) + c u = f, by upwind DG and Runge-Kutta steps, or steady";

    public override IReadOnlyList<string> Examples =>
    [
        "--case taylor-green --cells 8 --frames 4 --output u.pvd",
        "--case step-12 --degree 2 --steady --output u.vtu",
        "--periodic --velocity '1; 1' --exact 'sin(2*pi*(x-t))*sin(2*pi*(y-t))'",
        "--steady --velocity '2; -1' --diffusion '2; 0.5; 0.5; 1' --source 1 --map 'x+y^2/4; y'",
    ];

    internal override int? Frames => Options.Frames;

    internal override IReadOnlyList<(string Name, string Text)> RooflineOptions => [("end-time", "0.25")];

    internal override StarterCase Starter => new("a hill that a uniform flow carries across the unit square",
        [("velocity", "0.5; 0.25"), ("initial", "exp(-100*((x-0.25)^2+(y-0.35)^2))")]);

    /// <remarks>Without a given step, the flow is taken to cross the domain once.</remarks>
    public override SolveEffort? GuessEffort()
    {
        var mesh = new TransportModel(Problem, givenStep: Options.TimeStep).Mesh;
        double steps = Problem.EndTime / Options.TimeStep ?? ((2 * Problem.Degree) + 1) * Math.Pow(mesh.CellCount, 1.0 / mesh.Dimension);
        return new(steps, StepSeconds: 30e-9 * mesh.CellCount * Math.Pow(Problem.Degree + 1, mesh.Dimension));
    }

    public override Solver SetUp(SolverContext context) => new TransportSolver(context.Runtime, Problem,
        Options with { TileCells = context.TileCells, Series = PvdSeries.IsNamedBy(context.Output) ? context.Output : null },
        context.Cancellation);

    public override void Write(Solver solver, string name, string path, CancellationToken cancellation)
    {
        // A series has been written during the solve.
        if (!PvdSeries.IsNamedBy(path))
            solver.WriteVtu(path, cancellation);
    }

    internal override Benchmark NewBenchmark() => new TransportBenchmark();

    internal override void Complete(IGivenOptions given)
    {
        // With no data at all, u would stay 0, so a built-in case is solved. The options are then read again, on top of it.
        if (Case is not null || !Data.Any(given.Has))
        {
            bool isFlat =
                (Problem.Dimension ?? Math.Max(Math.Max(Problem.Cells.Count, Problem.Domain.Count), Problem.Map?.Count ?? 0)) == 2;
            Problem =
                (Case == BuiltIn.Step12 || (Case is null && isFlat) ? TransportProblem.Step12 : TransportProblem.TaylorGreen) with { };
            given.Read(this);
        }

        Problem = Problem with { Boundaries = BoxValues.InLowerCase(Problem.Boundaries) };
    }

    internal override IEnumerable<(string Reason, string[] Names)> Unused(SolverContext context) => Problem.Steady
        ? [("with --steady", ["initial", "end-time", "integrator", "time-step", "frames"])]
        : [("without --steady", ["tolerance", "max-iterations"]),
            ("unless --output names a .pvd", PvdSeries.IsNamedBy(context.Output) ? [] : ["frames"])];
}
