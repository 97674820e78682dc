namespace TaskSolver.Solvers.Transport;

/// <summary>Says what a transport solver was set up for, with the defaults filled in.</summary>
internal static class TransportReport
{
    public static void Describe(Report report, TransportSolver solver, TransportOptions options)
    {
        DescribeGrid(report, solver.Level);
        DescribeData(report, solver.Level.Model);
        DescribeMethod(report, solver, options);
        DescribeTiles(report, solver.Level, options.VectorBits);
    }

    public static void Measure(Report report, TransportSolver solver, TransportOptions options, CancellationToken cancellation)
    {
        // A resumed solve takes its equal steps from the checkpoint, which the set-up had not read.
        if (HasEqualSteps(solver) && report.Lines.ToList().FindIndex(line => line.Label == "Method") is >= 0 and int row)
            report.Lines[row] = ("Method", SteppingText(solver, options));

        // A solve may have taken more steps than were planned.
        if (solver.TimeSteps is { } steps)
        {
            (report.Fields["steps"], report.Fields["time_step"]) = (steps, solver.TimeStep);
            report.Line("Result",
                solver.HasBlownUp ? "BLEW UP" : $"reached t = {Wording.Shortest(solver.SimulatedTime)} in {Wording.Count(steps, "step")}");
        }

        if (solver.HasBlownUp)
            return;
        double integral = solver.Integral(cancellation);
        report.Fields["integral"] = integral;
        if (solver.TimeSteps is not null)
            report.Fields["initial_integral"] = solver.InitialIntegral;
        report.Line("Integral", Wording.Scientific(integral, 6)
            + (solver.TimeSteps is null ? "" : $", a change of {Wording.Scientific(integral - solver.InitialIntegral, 1)}"));
        if (solver.Level.Model.Problem.Exact is { } exact)
            ProblemReport.DescribeError(report, $"{exact}", solver.L2Error(cancellation));
    }

    public static void DescribeGrid(Report report, TransportDiscretisation level)
    {
        var terms = level.Terms;
        ProblemReport.DescribeGrid(report, "transport", level.Model.Degree, level.Model.Mesh, level.Dofs);
        string shape = level.Survey.Shape switch
        {
            CellDistortion.AxisParallel => "axis-parallel",
            CellDistortion.Affine => "affine",
            _ => "multilinear",
        };
        string? map = level.Model.Problem.Map is { } formulas ? Text(formulas) : null;
        if (map is not null)
            report.Fields["map"] = map;
        report.Fields["geometry"] = shape;
        report.Fields["over_integration"] = terms.Points - terms.Functions;
        report.Line("Cells",
            $"{shape}{(map is null ? "" : $" under the map {map}")}, {Wording.Count(terms.Points, "Gauss point")} along each axis");
    }

    private static void DescribeData(Report report, TransportModel model)
    {
        var problem = model.Problem;
        ProblemReport.DescribeData(report,
        [
            ("velocity", Text(problem.Velocity)), ("diffusion", Text(problem.Diffusion)), ("reaction", Text(problem.Reaction)),
            ("source", Text(problem.Source)), .. problem.Steady ? [] : new[] { ("initial", Text(problem.Initial)) },
        ]);

        var sides = model.Sides.Select((side, number) => (Name: BoxMesh.SideNames[number], Condition: Condition(side)))
            .GroupBy(side => side.Condition, side => side.Name).ToList();
        report.Line(
            "Boundary", sides is [var all] ? all.Key : string.Join(", ", sides.Select(names => $"{string.Join(' ', names)} {names.Key}")));

        string Condition(TransportModel.Side side) => side.Type.ChoiceName()
            + (side.IsPeriodic ? "" : $" {Text(side.Data is [{ Key: not "exact" } input] ? input.Formula : null)}");

        string Text(params IEnumerable<Formula?> formulas) =>
            string.Join("; ", formulas.Select(formula => formula?.ToString() ?? (problem.Exact is null ? "0" : ProblemReport.Derived)));
    }

    private static void DescribeMethod(Report report, TransportSolver solver, TransportOptions options)
    {
        report.Fields["steady"] = solver.Steady is not null;
        report.Fields["steps"] = solver.Steps;
        if (solver.Steady is { } steady)
        {
            report.Line("Method", $"steady, by GMRES({SteadySolve.Restart(solver.Level.Model)}) with block-Jacobi multigrid");
            ProblemReport.DescribeLevels(report, steady.Levels);
            return;
        }

        report.Fields["integrator"] = options.Integrator.ChoiceName();
        report.Fields["time_step"] = solver.TimeStep;
        report.Fields["end_time"] = solver.Level.Model.Problem.EndTime;
        report.Line("Method", SteppingText(solver, options));
    }

    private static bool HasEqualSteps(TransportSolver solver) => solver.Stepping?.Loop.Steps.Plan.GivenStep is not null;

    private static string SteppingText(TransportSolver solver, TransportOptions options) =>
        $"{options.Integrator.ChoiceName()}, {Wording.Count(solver.Steps, HasEqualSteps(solver) ? "step" : "planned step")} "
        + $"of {Wording.Scientific(solver.TimeStep, 2)}{(HasEqualSteps(solver) ? "" : " on average")} "
        + $"to t = {Wording.Shortest(solver.Level.Model.Problem.EndTime)}";

    public static void DescribeTiles(Report report, TransportDiscretisation level, int vectorBits) => ProblemReport.DescribeTiles(report,
        level.Space.Tiles.Count, level.Plan.TileShape.Volume, vectorBits, (long)level.Bytes,
        level.Plan.IsPeano ? " along Peano's curve" : "");

    private static string Text(IEnumerable<Formula> formulas) => string.Join("; ", formulas);
}
