namespace TaskSolver.Solvers.Elasticity;

/// <summary>Says what an elasticity solver was set up for, with the defaults filled in, and what it found.</summary>
internal static class ElasticityReport
{
    public static void Describe(Report report, ElasticitySolver solver)
    {
        var (model, plan, space) = (solver.Discretisation.Model, solver.Plan, solver.Discretisation.Space);
        var problem = model.Problem;
        problem.MeshOptions.Describe(report, "elasticity", problem.Mesh, problem.Degree, solver.Dofs);
        DescribeData(report, model);
        double unit = solver.Discretisation.UsualTau.Unit;
        string usual = (model.BalancesStress ? "up to " : "= ") + (unit == 1 ? "mu" : FormattableString.Invariant($"mu/{unit:g4}"));
        report.Fields["krylov"] = plan.Krylov.ChoiceName();
        string tau = problem.Tau is null ? usual : $"= {problem.Tau}";
        report.Line("Method", $"hdg{(model.BalancesStress ? " in stress form" : "")} with tau {tau}, "
            + $"multigrid {ProblemReport.Within(plan.Krylov)}"
            + (plan.SplitsPressure ? ", with the cells' mean pressures as unknowns" : ""));
        ProblemReport.DescribeLevels(report, solver.Multigrid.Names);
        ProblemReport.DescribeTiles(report, space.Tiles.Count, space.TileCells, plan.Options.VectorBits, (long)plan.Bytes);
    }

    public static void Measure(Report report, ElasticitySolver solver, CancellationToken cancellation)
    {
        DescribeSides(report, "Mean u", "boundary_mean", solver.BoundaryMeans(cancellation));
        DescribeSides(report, "Force", "boundary_force", solver.BoundaryForces(cancellation));
        if (Text(solver.Discretisation.Model.Problem.Exact) is not { } exact)
            return;
        var errors = solver.Errors(cancellation);
        ProblemReport.DescribeError(report, exact, errors.Displacement, ("postprocessed", "after postprocessing", errors.Postprocessed),
            ("gradient", "in the gradient", errors.Gradient), ("pressure", "in the pressure", errors.Pressure));
    }

    private static string? Text(IReadOnlyList<Formula>? vector) => vector is null ? null : string.Join("; ", vector);

    private static string Text(ElasticMaterial material) =>
        FormattableString.Invariant($"mu {material.Mu:g6} and lambda {material.Lambda:g6}");

    private static void DescribeSides(
        Report report, string label, string key, IReadOnlyDictionary<string, (double X, double Y, double Z)> sides)
    {
        // Smaller parts are the iteration's noise, which only the JSON keeps.
        double least = 1e-7 * sides.Values.Max(side => Math.Abs(side.X) + Math.Abs(side.Y) + Math.Abs(side.Z));
        var vectors = new OrderedDictionary<string, object?>();
        foreach (var (side, (x, y, z)) in sides)
        {
            double[] vector = [x, y, z];
            var parts = vector.Select(part => Math.Abs(part) <= least ? "0" : Wording.Scientific(part, 4));
            report.Line(vectors.Count == 0 ? label : "", $"{string.Join("; ", parts)} on {side}");
            vectors[side] = vector;
        }

        report.Fields[key] = vectors;
    }

    private static void DescribeData(Report report, ElasticityModel model)
    {
        var problem = model.Problem;
        var materials = problem.RegionMaterials.Select(region => $"{Text(region.Value)} in {region.Key}");
        string other = (problem.RegionMaterials.Count > 0 ? "elsewhere " : "") + Text(problem.Material);
        report.Line("Material", string.Join(", ", model.HasOtherMaterial ? materials.Append(other) : materials));

        string usual = problem.Exact is null ? "0" : ProblemReport.Derived, dirichlet = Text(problem.Dirichlet) ?? usual;
        string neumann = problem.BoundaryOperator == BoundaryOperator.Stress ? "traction" : "gradient flux";
        report.Fields["source"] = Text(problem.Source) ?? usual;
        report.Line("Source", report.Fields["source"] + (problem.IsDemonstration ? ", as a demonstration, since no load is given" : ""));
        var sides = problem.Boundaries.Select(side => side.Value.Pressure is { } pressure ? $"{side.Key} pressure {pressure}"
            : side.Value.Type == BoundaryType.Neumann ? $"{side.Key} {neumann} {Text(side.Value.Value) ?? usual}"
            : $"{side.Key} displacement {Text(side.Value.Value) ?? dirichlet}");
        other = !model.IsFreeElsewhere ? $"{(problem.Boundaries.Count > 0 ? "elsewhere " : "")}displacement {dirichlet}"
            : problem.BoundaryOperator == BoundaryOperator.Stress ? "elsewhere free" : $"elsewhere {neumann} 0";
        report.Line("Boundary", string.Join(", ", model.HasOtherBoundary ? sides.Append(other) : sides));
    }
}
