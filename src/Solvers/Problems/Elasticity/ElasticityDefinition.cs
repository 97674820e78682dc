namespace TaskSolver.Solvers.Elasticity;

/// <summary><c>solve elasticity</c>.</summary>
internal sealed class ElasticityDefinition : ProblemDefinition
{
    /// <summary>Its mesh is made at the first set-up, when the runtime can tell whether it will fit.</summary>
    [OptionGroup]
    public ElasticityProblem Problem { get; private set; } = new() { Mesh = null! };

    [OptionGroup]
    public ElasticityOptions Options { get; } = new();

    public override string Name => "elasticity";

    public override string Summary => "-div(stress) = f on tetrahedra, by locking-free HDG and multigrid";

    public override IReadOnlyList<string> Examples =>
    [
        "--cells 4 --young 210e9 --poisson 0.3 --source '0; 0; -77e3' --output u.vtu",
        "--cells 4 --boundary zmin=dirichlet --boundary 'zmax=neumann:0.1; 0; 0'",
        "--cells 4 --lambda 1e6 --exact 'sin(y); sin(z); sin(x)'",
    ];

    internal override IReadOnlyList<(string Name, string Text)> RooflineOptions => [("degree", "3")];

    public override SolveEffort? GuessEffort() => new(Steps: 30, StepSeconds: 3e-9 * Problem.MeshOptions.GuessEntries(Problem.Degree, 3));

    public override Solver SetUp(SolverContext context)
    {
        var mesh = Problem.MeshOptions.Make(context, (cells, _) => ElasticityPlan.VerifyMemory(context.Runtime, cells, Problem.Degree));
        return new ElasticitySolver(
            context.Runtime, Problem with { Mesh = mesh }, Options with { TileCells = context.TileCells }, context.Cancellation);
    }

    internal override Benchmark NewBenchmark() => new ElasticityBenchmark();

    internal override void Complete(IGivenOptions given)
    {
        Problem.MeshOptions.VerifyOneMesh(given);
        Problem = Problem with { GivenMaterial = Problem.MaterialOptions.Make(given) };
        if (DemonstrationSource.Applies(Problem.Source is not null, Problem.Exact is not null,
            [.. Problem.Dirichlet ?? [], .. Problem.Boundaries.Values.SelectMany(side => (side.Value ?? []).Append(side.Pressure))]))
        {
            Problem = Problem with { Source = [0, 0, -1], IsDemonstration = true };
        }
    }
}
