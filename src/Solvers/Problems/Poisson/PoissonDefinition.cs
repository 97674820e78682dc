namespace TaskSolver.Solvers.Poisson;

/// <summary><c>solve poisson</c>.</summary>
internal sealed class PoissonDefinition : ProblemDefinition
{
    [OptionGroup]
    public PoissonProblem Problem { get; private set; } = new();

    [OptionGroup]
    public PoissonOptions Options { get; } = new();

    public override string Name => "poisson";

    public override string Summary => "-div(K grad u) + c u = f on a box, by interior-penalty DG and hp-multigrid";

    public override IReadOnlyList<string> Examples =>
    [
        "",
        "--dim 2 --degree 3 --exact 'sin(pi*x)*sin(pi*y)' --output u.vtu",
        "--cells 48x16 --domain '0,3; 0,1' --boundary xmax=neumann:1",
        "--cells 16 --execution deferred --trace run.json",
    ];

    internal override IReadOnlyList<(string Name, string Text)> RooflineOptions => [("exact", "sin(pi*x)*sin(pi*y)")];

    public override SolveEffort? GuessEffort()
    {
        var mesh = new PoissonModel(Problem).Mesh;
        return new(Steps: 7, StepSeconds: 30e-9 * mesh.CellCount * Math.Pow(Problem.Degree + 1, mesh.Dimension));
    }

    public override Solver SetUp(SolverContext context) =>
        new PoissonSolver(context.Runtime, Problem, Options with { TileCells = context.TileCells }, context.Cancellation);

    internal override Benchmark NewBenchmark() => new OperatorBenchmark();

    internal override void Complete(IGivenOptions given) =>
        Problem = Problem with { Boundaries = BoxValues.InLowerCase(Problem.Boundaries) };
}
