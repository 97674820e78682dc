using TaskSolver.Solvers;
using TaskSolver.Solvers.Elasticity;
using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Cli;

/// <summary>The elasticity solver, as the commands see it.</summary>
internal sealed class PreparedElasticity(ElasticityRequest request, MeshRequest mesh, bool isDemonstration, Session session)
    : IPreparedProblem
{
    private const string Derived = "from the exact solution";

    private readonly ElasticityProblem problem = request.Problem;
    private readonly ElasticitySolver solver =
        new(session.Runtime, request.Problem, request.Options with { TileCells = session.Request.TileCells }, session.Cancellation);

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ProblemReport.Axes(3);

    private ElasticityModel Model => solver.Discretisation.Model;

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var (mesh, material) = (ElasticityBox.Read(inputs), inputs.Read(new MaterialRequest()));
        var request = inputs.Read(new ElasticityRequest());
        var given = request.Problem;
        bool isDemonstration = DemonstrationSource.Applies(given.Source is not null, given.Exact is not null,
            [.. given.Dirichlet ?? [], .. given.Boundaries.Values.SelectMany(side => (side.Value ?? []).Append(side.Pressure))]);
        request.Problem = given with
        {
            GivenMaterial = material.IsGiven ? material.Make() : null,
            Source = isDemonstration ? [0, 0, -1] : given.Source,
        };
        return session =>
        {
            // Once, although a comparison sets up many times.
            if (request.Problem.Mesh is null)
            {
                var made = mesh.Make(session.Progress, (cells, _) => ElasticityPlan.VerifyMemory(session.Runtime, cells, given.Degree));
                request.Problem = request.Problem with { Mesh = made };
            }

            return new PreparedElasticity(request, mesh, isDemonstration, session);
        };
    }

    public void Describe(Report report)
    {
        mesh.Describe(report, "elasticity", problem.Mesh, problem.Degree, solver.Dofs);
        DescribeData(report);
        var (plan, space) = (solver.Plan, solver.Discretisation.Space);
        string krylov = ElasticitySettings.Krylov.NameOf(plan.Krylov);
        (report.Fields["krylov"], report.Fields["levels"]) = (krylov, solver.Multigrid.Names);
        double unit = solver.Discretisation.UsualTau.Unit;
        string usual = (Model.BalancesStress ? "up to " : "= ") + (unit == 1 ? "mu" : FormattableString.Invariant($"mu/{unit:g4}"));
        string tau = problem.Tau is null ? usual : $"= {problem.Tau}";
        report.Line("Method", $"hdg{(Model.BalancesStress ? " in stress form" : "")} with tau {tau}, "
            + $"multigrid in {krylov.ToUpperInvariant()}{(plan.SplitsPressure ? ", with the cells' mean pressures as unknowns" : "")}");
        report.Line("Levels", string.Join(", ", solver.Multigrid.Names));
        ProblemReport.DescribeTiles(report, space.Tiles.Count, space.TileCells, plan.Options.VectorBits, (long)plan.Bytes);
    }

    public void Measure(Report report, CancellationToken cancellation)
    {
        Describe(report, "Mean u", "boundary_mean", solver.BoundaryMeans(cancellation));
        Describe(report, "Force", "boundary_force", solver.BoundaryForces(cancellation));
        if (problem.Exact is null)
            return;
        var errors = solver.Errors(cancellation);
        (report.Fields["exact"], report.Fields["l2_error"]) = (Text(problem.Exact), errors.Displacement);
        (report.Fields["postprocessed_error"], report.Fields["gradient_error"]) = (errors.Postprocessed, errors.Gradient);
        report.Fields["pressure_error"] = errors.Pressure;
        report.Line("L2 error", $"{Wording.Scientific(errors.Displacement, 5)} against {Text(problem.Exact)}");
        report.Line("", $"{Wording.Scientific(errors.Postprocessed, 5)} after postprocessing, "
            + $"{Wording.Scientific(errors.Gradient, 5)} in the gradient, {Wording.Scientific(errors.Pressure, 5)} in the pressure");
    }

    public void WriteVtu(string path, CancellationToken cancellation) => solver.WriteVtu(path, cancellation);

    public bool Contains(double[] point) => Model.Skeleton.Locate(Point.Of(point)) is not null;

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point) => solver.Recovered(default).Probe(Point.Of(point));

    public void Dispose() => solver.Dispose();

    private static string? Text(IReadOnlyList<Formula>? vector) => vector is null ? null : string.Join("; ", vector);

    private static string Text(ElasticMaterial material) =>
        FormattableString.Invariant($"mu {material.Mu:g6} and lambda {material.Lambda:g6}");

    private static void Describe(Report report, string label, string key, IReadOnlyDictionary<string, (double X, double Y, double Z)> sides)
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

    private void DescribeData(Report report)
    {
        var materials = problem.RegionMaterials.Select(region => $"{Text(region.Value)} in {region.Key}");
        string other = (problem.RegionMaterials.Count > 0 ? "elsewhere " : "") + Text(problem.Material);
        report.Line("Material", string.Join(", ", Model.HasOtherMaterial ? materials.Append(other) : materials));

        string usual = problem.Exact is null ? "0" : Derived, dirichlet = Text(problem.Dirichlet) ?? usual;
        string neumann = problem.BoundaryOperator == BoundaryOperator.Stress ? "traction" : "gradient flux";
        report.Fields["source"] = Text(problem.Source) ?? usual;
        report.Line("Source", (Text(problem.Source) ?? usual) + (isDemonstration ? ", as a demonstration, since no load is given" : ""));
        var sides = problem.Boundaries.Select(side => side.Value.Pressure is { } pressure ? $"{side.Key} pressure {pressure}"
            : side.Value.Type == BoundaryType.Neumann ? $"{side.Key} {neumann} {Text(side.Value.Value) ?? usual}"
            : $"{side.Key} displacement {Text(side.Value.Value) ?? dirichlet}");
        other = !Model.IsFreeElsewhere ? $"{(problem.Boundaries.Count > 0 ? "elsewhere " : "")}displacement {dirichlet}"
            : problem.BoundaryOperator == BoundaryOperator.Stress ? "elsewhere free" : $"elsewhere {neumann} 0";
        report.Line("Boundary", string.Join(", ", Model.HasOtherBoundary ? sides.Append(other) : sides));
    }
}
