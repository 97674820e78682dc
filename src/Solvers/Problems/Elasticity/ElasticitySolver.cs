namespace TaskSolver.Solvers.Elasticity;

/// <summary>An elasticity problem that is set up on a runtime, and its solution.</summary>
/// <remarks>A solve has converged only if the forces on the body balance.</remarks>
public sealed class ElasticitySolver : HybridizedSolver
{
    private readonly MeanPressures? mixed;
    private readonly Iteration<double> iteration;

    /// <summary>Finds the facets, and does the numerical set-up as tasks: condensation, multigrid levels and smoothers.</summary>
    /// <exception cref="InputException">The problem is not valid, or will not fit in memory.</exception>
    public ElasticitySolver(
        TaskRuntime runtime, ElasticityProblem problem, ElasticityOptions? options = null, CancellationToken cancellation = default)
        : base(runtime, options ??= new ElasticityOptions(), problem) => (Plan, Discretisation, Multigrid, mixed, iteration) = SetUp(() =>
        {
            ArgumentNullException.ThrowIfNull(problem.Mesh);
            ElasticityPlan.VerifyMemory(runtime, problem.Mesh.CellCount, problem.Degree);
            var model = new ElasticityModel(problem, new MeshLoops(runtime, cancellation));
            var plan = new ElasticityPlan(model, options, runtime.OffloadsAll);
            plan.VerifyMemory(runtime, model);
            cancellation.ThrowIfCancellationRequested();
            var discretisation = new ElasticityDiscretisation(runtime, model, plan, cancellation);
            var algebra = new BlockAlgebra(Workspace, cancellation);
            var system = discretisation.Condense(algebra);
            var multigrid = new TraceMultigrid(algebra, discretisation.Space, system.Matrix, model.Degree, TraceSmoother.BlockJacobi);
            var cycle = new ElasticityLevels(multigrid, model, plan).Build();
            var pressures = plan.SplitsPressure ? new MeanPressures(algebra, discretisation, system, cycle) : null;
            var method = pressures is null
                ? plan.Krylov.Create(Workspace, system.Matrix, system.Load, cycle, plan.Restart)
                : plan.Krylov.Create(Workspace, pressures, pressures.Load, pressures, plan.Restart);
            method.Contrast = model.Materials.Max(material => Math.Max(material.Mu, discretisation.Condensed(material)))
                / model.Materials.Min(material => material.Mu);
            method.MeasureBalance = MeasureBalance;
            method.ReadSolution = !plan.CanRetile ? null : (saved, token) =>
                TraceRetiling.Read(Workspace, discretisation.Space, discretisation.FacetSize, method.Solution, saved, token);
            method.Compile(cancellation);
            return (plan, discretisation, multigrid, pressures, method);
        });

    internal ElasticityPlan Plan { get; }

    internal ElasticityDiscretisation Discretisation { get; }

    internal TraceMultigrid Multigrid { get; }

    private protected override TraceSpace Space => Discretisation.Space;

    private protected override int FacetSize => Discretisation.FacetSize;

    /// <summary>The displacement at a point. On a facet, it is that of either cell. Each call searches the whole mesh.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the mesh.</exception>
    public (double X, double Y, double Z) DisplacementAt(double x, double y, double z)
    {
        var displacement = Point.Of(Recovered(default).Cells.At(new Point(x, y, z)).Values.AsSpan(RecoveringSolver.Displacement));
        return (displacement.X, displacement.Y, displacement.Z);
    }

    /// <summary>The stress at a point, as for <see cref="DisplacementAt"/>.</summary>
    public (double XX, double YY, double ZZ, double XY, double YZ, double XZ) StressAt(double x, double y, double z)
    {
        var (cell, fields) = Recovered(default).Cells.At(new Point(x, y, z));
        var stress = Recovered(default).Stress(cell, fields.AsSpan(RecoveringSolver.Gradient));
        return (stress.X.X, stress.Y.Y, stress.Z.Z, stress.X.Y, stress.Y.Z, stress.X.Z);
    }

    /// <summary>The mean displacement of each group of the boundary. Facets that are in no group are under "unnamed".</summary>
    public IReadOnlyDictionary<string, (double X, double Y, double Z)> BoundaryMeans(CancellationToken cancellation = default) =>
        ByName(Recovered(cancellation).BoundaryMeans(cancellation));

    /// <summary>The force on each of those groups from outside: the load of a traction, and the reaction of a support.</summary>
    public IReadOnlyDictionary<string, (double X, double Y, double Z)> BoundaryForces(CancellationToken cancellation = default) =>
        ByName(Recovered(cancellation).Outer.OnGroups(cancellation));

    /// <summary>The errors against <see cref="ElasticityProblem.Exact"/>.</summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    public ElasticityErrors Errors(CancellationToken cancellation = default) => Discretisation.Model.Exact is null
        ? throw new InvalidOperationException("The problem has no exact solution.")
        : Recovered(cancellation).Errors(cancellation);

    /// <inheritdoc/>
    public override void Describe(Report report) => ElasticityReport.Describe(report, this);

    /// <inheritdoc/>
    public override void Measure(Report report, CancellationToken cancellation) => ElasticityReport.Measure(report, this, cancellation);

    internal ElasticitySolution Recovered(CancellationToken cancellation) => (ElasticitySolution)Recovery(cancellation);

    private protected override SolveResult SolveForTraces(SolveOptions options, CancellationToken cancellation)
    {
        var result = iteration.Solve(options, Identity, cancellation);
        return result.Failure is { } failure ? result.Failing(FailureAdvice.Explain(failure, Discretisation)) : result;
    }

    private protected override IRecoveredSolution Recover(CancellationToken cancellation) =>
        new ElasticitySolution(Workspace, Discretisation, mixed, iteration.Solution, cancellation);

    private static OrderedDictionary<string, (double X, double Y, double Z)> ByName(IEnumerable<(string Name, Point Vector)> groups) =>
        new(groups.Select(group => KeyValuePair.Create(group.Name, (group.Vector.X, group.Vector.Y, group.Vector.Z))));

    private Balance MeasureBalance(CancellationToken cancellation)
    {
        Forget();
        var motions = Discretisation.Motions;

        // Loads that cancel within a facet or a cell show only in the load vector.
        var balance = Recovered(cancellation).Outer.Balance(motions.SupportsStrain ? 0 : iteration.LoadNorm, cancellation);
        return balance with { Imbalance = balance.Imbalance + motions.RoundingForce };
    }

    private OrderedDictionary<string, string> Identity() => new(Discretisation.Model.Identity())
    {
        ["tile"] = $"{Plan.TileCells}",
        ["smoothing-steps"] = $"{Plan.SmoothingSteps}",
        ["coarse-dofs"] = $"{Plan.CoarseDofs}",
        ["krylov"] = $"{Plan.Krylov}",
    };
}
