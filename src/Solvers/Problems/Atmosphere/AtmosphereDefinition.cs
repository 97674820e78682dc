namespace TaskSolver.Solvers.Atmosphere;

/// <summary><c>solve atmosphere</c>.</summary>
internal sealed class AtmosphereDefinition : ProblemDefinition
{
    [OptionGroup]
    public AtmosphereProblem Problem { get; } = new();

    [OptionGroup]
    public AtmosphereOptions Options { get; } = new();

    [Option("Multiply the heights in --output, so that the layers can be seen", Placeholder = "FACTOR", Above = 0, Most = 1e12)]
    public double Stretch { get; set; } = 1;

    [Option("Write the solution as a NumPy array", Writes = ".npy")]
    public string? Solution { get; set; }

    [Option("Write each column's latitude, longitude and area as a NumPy array", Writes = ".npy")]
    public string? Coordinates { get; set; }

    public override string Name => "atmosphere";

    public override string Summary => "The pressure correction in a thin shell, by tensor-product multigrid or line-preconditioned CG";

    public override IReadOnlyList<string> Examples =>
    [
        "--tolerance 1e-5",
        "--krylov cg --form standard",
        "--case zonal-flow --epsilon 1.23 --profiles partial --output u.vtu",
        "--grid cubed-sphere --reaction '2+sin(lat)' --source f.npy",
    ];

    public override SolveEffort? GuessEffort()
    {
        var plan = new AtmospherePlan(new AtmosphereModel(Problem), Options);
        return plan.IsMultigrid
            ? new(Steps: 6, StepSeconds: 20e-9 * plan.Model.Dofs)
            : new(Steps: 100, StepSeconds: 4e-9 * plan.Model.Dofs);
    }

    public override Solver SetUp(SolverContext context) =>
        new AtmosphereSolver(context.Runtime, Problem, Options with { TileColumns = context.TileCells }, context.Cancellation);

    public override void Write(Solver solver, string name, string path, CancellationToken cancellation)
    {
        var shell = (AtmosphereSolver)solver;
        if (name == "output")
        {
            shell.WriteVtu(path, Stretch, cancellation);
            return;
        }

        // All processes take part in filling an array, and the first writes it.
        var places = shell.Coordinates;
        int width = name == "solution" ? places.Levels : 3;
        double[] values = (long)places.Columns * width <= Array.MaxLength
            ? new double[places.Columns * width]
            : throw new InputException($"it has more values than the limit of {Wording.Count(Array.MaxLength)}.");
        if (name == "solution")
            shell.CopySolution(values);
        for (int column = 0; name != "solution" && column < places.Columns; column++)
            ((values[3 * column], values[(3 * column) + 1]), values[(3 * column) + 2]) = (places.Centre(column), places.Area(column));
        if (solver.Runtime.Process == 0)
            NpyFile.Write(path, values, [.. shell.Model.Grid.Shape, width]);
    }
}
