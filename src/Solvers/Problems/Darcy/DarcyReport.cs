namespace TaskSolver.Solvers.Darcy;

/// <summary>Says what a Darcy solver was set up for, with the defaults filled in.</summary>
internal static class DarcyReport
{
    public static void Describe(Report report, DarcySolver solver)
    {
        var (model, plan, space) = (solver.Discretisation.Model, solver.Plan, solver.Discretisation.Space);
        var problem = model.Problem;
        problem.MeshOptions.Describe(report, "darcy", problem.Mesh, problem.Degree, solver.Dofs);

        string diffusion =
            problem.CellDiffusion is null ? string.Join("; ", problem.Diffusion) : $"from {problem.DiffusionFile ?? "cell values"}";
        diffusion += string.Concat(problem.RegionDiffusion.Select(region => $", {string.Join("; ", region.Value)} in {region.Key}"));
        ProblemReport.DescribeData(report, ("diffusion", diffusion), ("source", model.SourceText));
        ProblemReport.DescribeBoundary(report, problem.Boundaries, problem.Dirichlet, problem.Exact, model.HasOtherBoundary);

        string methods = string.Join(" and ", model.Methods.Select(method => method.ChoiceName()));
        string multigrid = plan.Multigrid.ChoiceName(), smoother = plan.Smoother.ChoiceName();
        (report.Fields["method"], report.Fields["multigrid"], report.Fields["smoother"]) = (methods, multigrid, smoother);
        report.Fields["krylov"] = plan.Krylov.ChoiceName();
        report.Line("Method", $"{methods}{(problem.Tau is null ? "" : $" with tau = {problem.Tau}")}, "
            + $"{(plan.IsFullCycle ? "full " : "")}{multigrid} multigrid {ProblemReport.Within(plan.Krylov)}, {smoother} smoother");
        ProblemReport.DescribeLevels(report, solver.Multigrid.Names);
        ProblemReport.DescribeTiles(report, space.Tiles.Count, space.TileCells, plan.Options.VectorBits, (long)plan.Bytes);
    }

    public static void Measure(Report report, DarcySolver solver, CancellationToken cancellation)
    {
        if (solver.FactorisedAfter is { } iterations)
        {
            report.Fields["factorised_after"] = iterations;
            report.Fields["estimated_bytes"] = (long)(solver.Plan.Bytes + solver.DirectBytes);
            report.Line("", $"a sparse factorisation took over from the cycle after {Wording.Count(iterations, "iteration")}, "
                + $"with about {Wording.Bytes((long)solver.DirectBytes)} more");
        }

        ProblemReport.DescribeFlows(report, solver.BoundaryFluxes(cancellation));
        if (solver.Discretisation.Model.Problem.Exact is not { } exact)
            return;
        var errors = solver.Errors(cancellation);
        ProblemReport.DescribeError(report, $"{exact}", errors.Pressure,
            ("postprocessed", "after postprocessing", errors.Postprocessed), ("flux", "in the velocity", errors.Flux));
    }
}
