using TaskSolver.Solvers;
using TaskSolver.Solvers.Elasticity;
using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Cli;

/// <summary>The elasticity solver, as the commands see it.</summary>
internal sealed class PreparedElasticity(ElasticityRequest request, MeshRequest mesh, bool hasMaterial, Session session) : IPreparedProblem
{
    private const string Derived = "from the exact solution";

    private readonly ElasticityProblem problem = request.Problem;
    private readonly ElasticitySolver solver =
        new(session.Runtime, request.Problem, request.Options with { TileCells = session.Request.TileCells }, session.Cancellation);

    public ISolver Solver => solver;

    public IReadOnlyList<string> Coordinates => ProblemReport.Axes(3);

    public IEnumerable<string> Warnings => !hasMaterial && problem.RegionMaterials.Count > 0 && Model.HasOtherMaterial
        ? [.. solver.Warnings, $"some cells are in none of the regions that have a material, so they take {Text(problem.Material)}."]
        : solver.Warnings;

    private ElasticityModel Model => solver.Discretisation.Model;

    public static Func<Session, IPreparedProblem> Read(Inputs inputs)
    {
        var (mesh, material) = (inputs.Read(new MeshRequest { Dimension = 3 }), inputs.Read(new MaterialRequest()));
        var request = inputs.Read(new ElasticityRequest());
        var given = request.Problem;
        bool isUnloaded = given is { Source: null, Exact: null, Dirichlet: null }
            && given.Boundaries.Values.All(side => side.Pressure is null && side.Value?.All(part => part.ConstantValue == 0) != false);
        request.Problem = given with { Material = material.Make(), Source = isUnloaded ? [0, 0, -1] : given.Source };
        return session =>
        {
            // Once, although a comparison sets up many times.
            if (request.Problem.Mesh is null)
            {
                var made = mesh.Make(session.Progress, (cells, _) => ElasticityPlan.VerifyMemory(session.Runtime, cells, given.Degree));
                request.Problem = request.Problem with { Mesh = made };
            }

            return new PreparedElasticity(request, mesh, material.IsGiven, session);
        };
    }

    public void Describe(Report report)
    {
        mesh.Describe(report, "elasticity", problem.Mesh, problem.Degree, solver.Dofs);
        DescribeData(report);
        var (plan, space) = (solver.Plan, solver.Discretisation.Space);
        string krylov = ElasticitySettings.Krylov.NameOf(plan.Krylov);
        (report.Fields["krylov"], report.Fields["levels"]) = (krylov, solver.Multigrid.Names);
        string usual = Model.Unit == 1 ? "mu" : FormattableString.Invariant($"mu/{Model.Unit:g4}");
        report.Line("Method", $"hdg{(Model.BalancesStress ? " in stress form" : "")} with tau = {problem.Tau ?? usual}, "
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

    public IEnumerable<(string Name, double[] Values)> Probe(double[] point)
    {
        var (x, y, z) = solver.DisplacementAt(point[0], point[1], point[2]);
        var (xx, yy, zz, xy, yz, xz) = solver.StressAt(point[0], point[1], point[2]);
        return [("displacement", [x, y, z]), ("stress", [xx, yy, zz, xy, yz, xz])];
    }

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
        report.Line("Source", Text(problem.Source) ?? usual);
        var sides = problem.Boundaries.Select(side => side.Value.Pressure is { } pressure ? $"{side.Key} pressure {pressure}"
            : side.Value.Type == BoundaryType.Neumann ? $"{side.Key} {neumann} {Text(side.Value.Value) ?? usual}"
            : $"{side.Key} displacement {Text(side.Value.Value) ?? dirichlet}");
        other = $"{(problem.Boundaries.Count > 0 ? "elsewhere " : "")}displacement {dirichlet}";
        report.Line("Boundary", string.Join(", ", Model.HasOtherBoundary ? sides.Append(other) : sides));
    }
}
