using TaskSolver.Solvers;
using TaskSolver.Solvers.Formulas;
using TaskSolver.Solvers.Transport;

namespace TaskSolver.Cli;

/// <summary>Says what a transport solver was set up for, with the defaults filled in.</summary>
internal static class TransportReport
{
    private const string Derived = "from the exact solution";

    public static void DescribeGrid(Report report, TransportDiscretisation level)
    {
        var (mesh, terms) = (level.Model.Mesh, level.Terms);
        int[] cells = [.. Enumerable.Range(0, mesh.Dimension).Select(axis => mesh.Cells[axis])];
        ProblemReport.DescribeGrid(report, "transport", level.Model.Degree, cells, mesh.Domain, level.Dofs);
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

    public static void DescribeData(Report report, TransportModel model)
    {
        var problem = model.Problem;
        List<(string Key, string Text)> data =
        [
            ("velocity", Text(problem.Velocity)), ("diffusion", Text(problem.Diffusion)), ("reaction", Text(problem.Reaction)),
            ("source", Text(problem.Source)), .. problem.Steady ? [] : new[] { ("initial", Text(problem.Initial)) },
        ];
        foreach (var (key, text) in data)
            report.Fields[key] = text;
        report.Line("Data", string.Join(", ", data.Select(input => $"{input.Key} {input.Text}")));

        var sides = model.Sides.Select((side, number) => (Name: BoxMesh.SideNames[number], Condition: Condition(side)))
            .GroupBy(side => side.Condition, side => side.Name).ToList();
        report.Line(
            "Boundary", sides is [var all] ? all.Key : string.Join(", ", sides.Select(names => $"{string.Join(' ', names)} {names.Key}")));

        string Condition(TransportModel.Side side) => TransportSettings.BoundaryTypes.NameOf(side.Type)
            + (side.IsPeriodic ? "" : $" {Text(side.Data is [{ Key: not "exact" } input] ? input.Formula : null)}");

        string Text(params IEnumerable<Formula?> formulas) =>
            string.Join("; ", formulas.Select(formula => formula?.ToString() ?? (problem.Exact is null ? "0" : Derived)));
    }

    public static void DescribeMethod(Report report, TransportSolver solver, TransportOptions options)
    {
        report.Fields["steady"] = solver.Steady is not null;
        report.Fields["steps"] = solver.Steps;
        if (solver.Steady is { } steady)
        {
            report.Fields["levels"] = steady.Levels;
            report.Line("Method", $"steady, by GMRES({SteadySolve.Restart(solver.Level.Model)}) with block-Jacobi multigrid");
            report.Line("Levels", string.Join(", ", steady.Levels));
            return;
        }

        string integrator = TransportSettings.Integrators.NameOf(options.Integrator);
        double endTime = solver.Level.Model.Problem.EndTime;
        report.Fields["integrator"] = integrator;
        report.Fields["time_step"] = solver.TimeStep;
        report.Fields["end_time"] = endTime;
        report.Line("Method", $"{integrator}, {Wording.Count(solver.Steps, options.TimeStep is null ? "planned step" : "step")} "
            + $"of {Wording.Scientific(solver.TimeStep, 2)}{(options.TimeStep is null ? " on average" : "")} "
            + $"to t = {Wording.Shortest(endTime)}");
    }

    /// <summary>After a solve, which may have taken more steps than were planned.</summary>
    public static void DescribeSteps(Report report, TransportSolver solver)
    {
        (report.Fields["steps"], report.Fields["time_step"]) = (solver.Steps, solver.TimeStep);
        report.Line("Result", solver.HasBlownUp
            ? "BLEW UP"
            : $"reached t = {Wording.Shortest(solver.SimulatedTime)} in {Wording.Count(solver.Steps, "step")}");
    }

    public static void DescribeTiles(Report report, TransportDiscretisation level, int vectorBits) => ProblemReport.DescribeTiles(report,
        level.Space.Tiles.Count, level.Plan.TileShape.Volume, vectorBits, (long)level.Bytes,
        level.Plan.IsPeano ? " along Peano's curve" : "");

    private static string Text(IEnumerable<Formula> formulas) => string.Join("; ", formulas);
}
