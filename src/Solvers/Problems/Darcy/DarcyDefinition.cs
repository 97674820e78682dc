namespace TaskSolver.Solvers.Darcy;

/// <summary><c>solve darcy</c>.</summary>
internal sealed class DarcyDefinition : ProblemDefinition
{
    /// <summary>Its mesh and its cell values are made at the first set-up, when the runtime can tell whether they will fit.</summary>
    [OptionGroup]
    public DarcyProblem Problem { get; private set; } = new() { Mesh = null! };

    [OptionGroup]
    public DarcyOptions Options { get; } = new();

    public override string Name => "darcy";

    public override string Summary => "-div(K grad u) = f on a box or a Gmsh mesh, by hybridized methods and multigrid";

    public override IReadOnlyList<string> Examples =>
    [
        "--degree 3 --exact 'x*y*exp(x^2*y^3)' --output u.vtu",
        "--cells 6 --split six --method rt-h --diffusion '1; 1; 0.1'",
        "--boundary xmin=dirichlet:1 --boundary ymin=neumann --boundary ymax=neumann",
        "--split two --method nipg-h --multigrid dtn --smoother gauss-seidel",
    ];

    internal override IReadOnlyList<(string Name, string Text)> RooflineOptions =>
        [("cells", "256"), ("degree", "4"), ("diffusion", "1+x*y")];

    public override SolveEffort? GuessEffort() => new(Steps: 8, StepSeconds: 7e-9 * Problem.MeshOptions.GuessEntries(Problem.Degree, 1));

    public override Solver SetUp(SolverContext context)
    {
        if (Problem.Mesh is null)
        {
            var mesh = Problem.MeshOptions.Make(context,
                (cells, shape) => DarcyPlan.VerifyMemory(context.Runtime, cells, shape, Problem.Degree),
                Problem.DiffusionFile is null ? Problem.Diffusion : null);
            Problem = Problem with { Mesh = mesh, CellDiffusion = Problem.DiffusionFile is { } file ? CellValues.Read(file, mesh) : null };
        }

        return new DarcySolver(context.Runtime, Problem, Options with { TileCells = context.TileCells }, context.Cancellation);
    }

    internal override Benchmark NewBenchmark() => new TraceBenchmark();

    internal override void Complete(IGivenOptions given)
    {
        Problem.MeshOptions.VerifyOneMesh(given);
        if (given.Overrides("diffusion", "diffusion-file"))
            Problem = Problem with { DiffusionFile = null };
        Refusals.Require(Problem.DiffusionFile is null || !given.Has("diffusion") || given.Overrides("diffusion-file", "diffusion"),
            "diffusion-file", "give either diffusion or diffusion-file, not both.");
    }

    internal override IEnumerable<(string Reason, string[] Names)> Unused(SolverContext context) =>
        Problem.RegionMethods.Values.Append(Problem.Method).All(method => method == DarcyMethod.RtH)
            ? [("with rt-h, which needs no stabilisation", ["tau"])]
            : [];
}
