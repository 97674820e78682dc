using System.Diagnostics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>An elasticity problem that is set up on a runtime, and its solution. One thread may use it at a time.</summary>
public sealed class ElasticitySolver : IDisposable, ISolver
{
    private readonly Workspace workspace;
    private readonly MeanPressures? mixed;
    private readonly Iteration<double> iteration;
    private ElasticitySolution? solution;
    private bool disposed;

    /// <summary>Finds the facets, and does the numerical set-up as tasks: condensation, multigrid levels and smoothers.</summary>
    /// <exception cref="InputException">The problem is not valid, or will not fit in memory.</exception>
    public ElasticitySolver(
        TaskRuntime runtime, ElasticityProblem problem, ElasticityOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(problem.Mesh);
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        ElasticityPlan.VerifyMemory(runtime, problem.Mesh.CellCount, problem.Degree);
        var model = new ElasticityModel(problem);
        Plan = new ElasticityPlan(model, options ?? new ElasticityOptions());
        Plan.VerifyMemory(runtime, model);
        cancellation.ThrowIfCancellationRequested();
        Discretisation = new ElasticityDiscretisation(runtime, model, Plan, cancellation);
        workspace = new Workspace(runtime, Plan.Options.VectorBits);
        try
        {
            var algebra = new BlockAlgebra(workspace, cancellation);
            var system = Discretisation.Condense(algebra);
            Multigrid = new TraceMultigrid(algebra, Discretisation.Space, system.Matrix, model.Degree, TraceSmoother.BlockJacobi);
            var cycle = new ElasticityLevels(Multigrid, model, Plan).Build();
            mixed = Plan.SplitsPressure ? new MeanPressures(algebra, Discretisation, system, cycle) : null;
            iteration = mixed is not null ? new Gmres<double>(workspace, mixed, mixed.Load, mixed, Plan.Restart)
                : Plan.Krylov == KrylovMethod.Gmres ? new Gmres<double>(workspace, system.Matrix, system.Load, cycle, Plan.Restart)
                : new ConjugateGradient<double>(workspace, system.Matrix, system.Load, cycle);
            iteration.Contrast = model.Materials.Max(material => Math.Max(material.Mu, Discretisation.Condensed(material)))
                / model.Materials.Min(material => material.Mu);
            iteration.MeasureBalance = MeasureBalance;
            iteration.Compile(cancellation);
        }
        catch
        {
            workspace.Dispose();
            throw;
        }

        SetupTime = Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The number of unknowns on the facets.</summary>
    public long Dofs => (long)Discretisation.Space.Items.Count * Discretisation.FacetSize;

    /// <summary>The wall time of the constructor.</summary>
    public TimeSpan SetupTime { get; }

    /// <summary>What is doubtful about the problem, in sentences for the user. At present there is nothing to warn of.</summary>
    public IReadOnlyList<string> Warnings => [];

    internal ElasticityPlan Plan { get; }

    internal ElasticityDiscretisation Discretisation { get; }

    internal TraceMultigrid Multigrid { get; }

    /// <summary>Solves for the traces from zero, and keeps the last iterate, converged or not.</summary>
    /// <remarks>It has converged only if the forces on the body balance, which takes the cells' displacements and stresses.</remarks>
    /// <exception cref="InputException">An option is out of range, or the checkpoints cannot be used.</exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        ForgetSolution();
        bool hasConverged = false;
        try
        {
            var result = iteration.Solve(options ?? new SolveOptions(), Identity, cancellation);
            hasConverged = result.Converged;
            return hasConverged ? result : result.Failing(FailureAdvice.Explain(result.Failure!, Discretisation));
        }
        finally
        {
            // The last balance may have been that of an earlier iterate.
            if (!hasConverged)
                ForgetSolution();
        }
    }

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

    /// <summary>A hash of the recovered solution's bits, as 16 hexadecimal digits. No option of the runtime changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) =>
        Checksums.Of(workspace, Recovered(cancellation).Cells.Kept, cancellation);

    /// <summary>Writes the displacement, the strain, the stress and von Mises's stress as VTK Lagrange cells.</summary>
    /// <remarks>With several processes, each writes a piece, and the file that lists them gets the ending .pvtu.</remarks>
    /// <exception cref="IOException">The file could not be written. An earlier file of that name is intact.</exception>
    public void WriteVtu(string path, CancellationToken cancellation = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        VtuFiles.Write(path, workspace.Runtime, Recovered(cancellation).Grid(), cancellation);
    }

    /// <summary>Frees the solver's memory. The runtime stays usable.</summary>
    public void Dispose()
    {
        disposed = true;
        solution?.Dispose();
        workspace.Dispose();
    }

    internal ElasticitySolution Recovered(CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        return solution ??= new ElasticitySolution(workspace, Discretisation, mixed, iteration.Solution, cancellation);
    }

    private static OrderedDictionary<string, (double X, double Y, double Z)> ByName(IEnumerable<(string Name, Point Vector)> groups) =>
        new(groups.Select(group => KeyValuePair.Create(group.Name, (group.Vector.X, group.Vector.Y, group.Vector.Z))));

    private void ForgetSolution()
    {
        solution?.Dispose();
        solution = null;
    }

    private Balance MeasureBalance(CancellationToken cancellation)
    {
        ForgetSolution();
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
