namespace TaskSolver.Solvers.Helmholtz;

/// <summary><c>solve helmholtz</c>.</summary>
internal sealed class HelmholtzDefinition : ProblemDefinition
{
    [OptionGroup]
    public HelmholtzProblem Problem { get; } = new();

    [OptionGroup]
    public HelmholtzOptions Options { get; } = new();

    public override string Name => "helmholtz";

    public override string Summary =>
        "-laplace(u) - phi u = chi in 2 to 4 dimensions, by complex additive multigrid on an adaptive spacetree";

    public override IReadOnlyList<string> Examples =>
    [
        "--dim 3 --cells 27 --scheme additive",
        "--shift -1000 --source '(x-0.5)^2+(y-0.5)^2<0.01' --min-mesh-size 1/729 --output u.vtu",
        "--shift 20^2 --source 'exp(-999*((x-0.5)^2+(y-0.5)^2))' --layers all",
        "--channels 2 --shift '-100; 20; 20; -400' --source '1; x'",
    ];

    public override SolveEffort? GuessEffort()
    {
        var model = new HelmholtzModel(Problem, Options);
        return new(Steps: 50, StepSeconds: 10e-9 * model.Channels * model.RegularCells(model.CoarsestLevel));
    }

    // The tool refuses a probe outside the cube after the set-up, where it can name the line that gave it.
    public override Solver SetUp(SolverContext context) => new HelmholtzSolver(context.Runtime,
        Problem with { Probes = [.. context.Probes.Where(HelmholtzSolver.IsInCube)] }, Options with { TileCells = context.TileCells },
        context.Cancellation);

    internal override IEnumerable<(string Reason, string[] Names)> Unused(SolverContext context) =>
        Problem.Layers.Count == 0 ? [("without --layers", ["layer-width", "layer-rotation", "layer-profile"])] : [];
}
