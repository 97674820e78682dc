using TaskSolver.Solvers;
using TaskSolver.Solvers.Darcy;

namespace TaskSolver.Cli;

/// <summary>The Darcy solver, as the commands see it.</summary>
internal sealed class PreparedDarcy(DarcyRequest request, MeshRequest mesh, Session session) : IPreparedProblem
{
    private readonly DarcyProblem problem = request.Problem;
    private readonly DarcySolver solver =
        new(session.Runtime, request.Problem, request.Options with { TileCells = session.Request.TileCells }, session.Cancellation);

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ProblemReport.Axes(Model.Dimension);

    public IEnumerable<string> Warnings => problem.Tau is not null && Model.Methods is [DarcyMethod.RtH]
        ? ["--tau has no effect with rt-h, which needs no stabilisation."]
        : [];

    private DarcyModel Model => solver.Discretisation.Model;

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var (mesh, request) = (inputs.Read(new MeshRequest()), inputs.Read(new DarcyRequest()));
        return session =>
        {
            // Once, although a comparison sets up many times.
            if (request.Problem.Mesh is null)
            {
                var made = mesh.Make(
                    session.Progress, (cells, shape) => DarcyPlan.VerifyMemory(session.Runtime, cells, shape, request.Problem.Degree),
                    request.DiffusionFile is null ? request.Problem.Diffusion : null);
                var values = request.DiffusionFile is { } file ? CellValues.Read(file, made) : null;
                request.Problem = request.Problem with { Mesh = made, CellDiffusion = values };
            }

            return new PreparedDarcy(request, mesh, session);
        };
    }

    public void Describe(Report report)
    {
        mesh.Describe(report, "darcy", problem.Mesh, problem.Degree, solver.Dofs);
        DescribeData(report);
        DescribeMethod(report);
        var space = solver.Discretisation.Space;
        ProblemReport.DescribeTiles(report, space.Tiles.Count, space.TileCells, solver.Plan.Options.VectorBits, (long)solver.Plan.Bytes);
    }

    public void Measure(Report report, CancellationToken cancellation)
    {
        if (solver.FactorisedAfter is { } iterations)
        {
            report.Fields["factorised_after"] = iterations;
            report.Fields["estimated_bytes"] = (long)(solver.Plan.Bytes + solver.DirectBytes);
            report.Line("", $"a sparse factorisation took over from the cycle after {Wording.Count(iterations, "iteration")}, "
                + $"with about {Wording.Bytes((long)solver.DirectBytes)} more");
        }

        ProblemReport.DescribeFlows(report, solver.BoundaryFluxes(cancellation));
        if (problem.Exact is not { } exact)
            return;
        var errors = solver.Errors(cancellation);
        ProblemReport.DescribeError(report, exact, errors.Pressure);
        (report.Fields["postprocessed_error"], report.Fields["flux_error"]) = (errors.Postprocessed, errors.Flux);
        report.Line("", $"{Wording.Scientific(errors.Postprocessed, 5)} after postprocessing, "
            + $"{Wording.Scientific(errors.Flux, 5)} in the velocity");
    }

    public void WriteVtu(string path, CancellationToken cancellation) => solver.WriteVtu(path, cancellation);

    public bool Contains(double[] point) => Model.Skeleton.Locate(Point.Of(point)) is not null;

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point)
    {
        double[] fields = solver.Recovered(session.Cancellation).Cells.At(Point.Of(point)).Values;
        var (x, y, z) = Point.Of(fields.AsSpan(Postprocessing.Velocity));
        return [("pressure", [fields[Postprocessing.Pressure]]), ("velocity", [x, y, z]),
            ("postprocessed_pressure", [fields[Postprocessing.Postprocessed]])];
    }

    public void Dispose() => solver.Dispose();

    private void DescribeData(Report report)
    {
        string diffusion = request.DiffusionFile is { } file ? $"from {file}" : string.Join("; ", problem.Diffusion);
        diffusion += string.Concat(problem.RegionDiffusion.Select(region => $", {string.Join("; ", region.Value)} in {region.Key}"));
        (report.Fields["diffusion"], report.Fields["source"]) = (diffusion, Model.SourceText);
        report.Line("Data", $"diffusion {diffusion}, source {Model.SourceText}");
        ProblemReport.DescribeBoundary(report, problem.Boundaries, problem.Dirichlet, problem.Exact, Model.HasOtherBoundary);
    }

    private void DescribeMethod(Report report)
    {
        var plan = solver.Plan;
        string methods = string.Join(" and ", Model.Methods.Select(DarcySettings.Methods.NameOf));
        string multigrid = DarcySettings.Multigrids.NameOf(plan.Multigrid), smoother = DarcySettings.Smoothers.NameOf(plan.Smoother);
        string krylov = DarcySettings.Krylov.NameOf(plan.Krylov);
        (report.Fields["method"], report.Fields["multigrid"], report.Fields["smoother"]) = (methods, multigrid, smoother);
        (report.Fields["krylov"], report.Fields["levels"]) = (krylov, solver.Multigrid.Names);
        report.Line("Method", $"{methods}{(problem.Tau is null ? "" : $" with tau = {problem.Tau}")}, "
            + $"{(plan.IsFullCycle ? "full " : "")}{multigrid} multigrid "
            + $"{(plan.Krylov == KrylovMethod.None ? "alone" : $"in {krylov.ToUpperInvariant()}")}, {smoother} smoother");
        report.Line("Levels", string.Join(", ", solver.Multigrid.Names));
    }
}
