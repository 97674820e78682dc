using System.Diagnostics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Darcy;

/// <summary>A Darcy problem that is set up on a runtime, and its solution. One thread may use it at a time.</summary>
public sealed class DarcySolver : IDisposable, ISolver
{
    private readonly Workspace workspace;
    private readonly DarcyIteration iteration;

    /// <summary>Always null in the solvers that serve a check.</summary>
    private readonly AnisotropyCheck? check;
    private DarcySolution? solution;
    private bool disposed;

    /// <summary>Finds the facets, and does the numerical set-up as tasks: condensation, multigrid levels and smoothers.</summary>
    /// <exception cref="InputException">
    /// The problem is not valid, will not fit in memory, or hides a jump that matters in a cell.
    /// </exception>
    public DarcySolver(TaskRuntime runtime, DarcyProblem problem, DarcyOptions? options = null, CancellationToken cancellation = default)
        : this(runtime, () => ModelOf(runtime, problem, cancellation), options ?? new DarcyOptions(), cancellation) =>
        check = Plan.Survey.Check;

    internal DarcySolver(TaskRuntime runtime, Func<DarcyModel> makeModel, DarcyOptions options, CancellationToken cancellation)
    {
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        var model = makeModel();
        Plan = new DarcyPlan(model, options);
        Plan.VerifyMemory(runtime, model);
        cancellation.ThrowIfCancellationRequested();
        Discretisation = new DarcyDiscretisation(runtime, model, Plan.Options, Plan.TileCells);
        workspace = new Workspace(runtime, Plan.Options.VectorBits);
        try
        {
            iteration = new DarcyIteration(new BlockAlgebra(workspace, cancellation), Discretisation, Plan, MeasureBalance);
            MemoryBudget.CollectBefore(Plan.Bytes - MemoryNeed.Floor);
        }
        catch
        {
            workspace.Dispose();
            throw;
        }

        SetupTime = Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The number of unknowns of the trace system.</summary>
    public long Dofs => (long)Discretisation.Space.Items.Count * Discretisation.TraceSize;

    /// <summary>Always empty: what could make the solution wrong is refused.</summary>
    public IReadOnlyList<string> Warnings { get; } = [];

    /// <summary>The wall time of the constructor.</summary>
    public TimeSpan SetupTime { get; }

    internal DarcyPlan Plan { get; }

    internal DarcyDiscretisation Discretisation { get; }

    internal TraceMultigrid Multigrid => iteration.Multigrid;

    /// <inheritdoc cref="DarcyIteration.FactorisedAfter"/>
    internal int? FactorisedAfter => iteration.FactorisedAfter;

    /// <inheritdoc cref="DarcyIteration.DirectBytes"/>
    internal double DirectBytes => iteration.DirectBytes;

    /// <summary>Solves for the traces from zero, and keeps the last iterate, converged or not.</summary>
    /// <remarks>The cells' pressures and velocities are recovered when first needed, which may be for the balance of the flows.</remarks>
    /// <exception cref="InputException">An option is out of range, or the checkpoints cannot be used.</exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        SolveResult? result = null;
        Forget();
        try
        {
            options ??= new SolveOptions();
            result = iteration.Solve(options, Identity, cancellation);
            return result.Converged
                && check?.Failure(workspace.Runtime, Recovered(cancellation), options.Tolerance, cancellation) is { } failure
                ? result.Failing(failure)
                : result;
        }
        finally
        {
            // Only a solve that has converged is sure to have taken its last balance from its last iterate.
            if (result is not { Converged: true })
                Forget();
        }
    }

    /// <summary>The pressure at a point. On a facet, it is that of either cell. Each call searches the whole mesh.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the mesh.</exception>
    public double PressureAt(double x, double y, double z = 0) => At(x, y, z)[Postprocessing.Pressure];

    /// <summary>The velocity −K∇u at a point, as for <see cref="PressureAt"/>.</summary>
    public (double X, double Y, double Z) VelocityAt(double x, double y, double z = 0)
    {
        var velocity = Point.Of(At(x, y, z).AsSpan(Postprocessing.Velocity));
        return (velocity.X, velocity.Y, velocity.Z);
    }

    /// <summary>The flow out through each group of the boundary. Facets that are in no group are under "unnamed".</summary>
    public IReadOnlyDictionary<string, double> BoundaryFluxes(CancellationToken cancellation = default) =>
        Recovered(cancellation).BoundaryFlows(cancellation);

    /// <summary>The errors against <see cref="DarcyProblem.Exact"/>.</summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    public DarcyErrors Errors(CancellationToken cancellation = default) => Discretisation.Model.Exact is null
        ? throw new InvalidOperationException("The problem has no exact solution.")
        : Recovered(cancellation).Errors(Discretisation.Model.Degree + 3, cancellation);

    /// <summary>A hash of the recovered solution's bits, as 16 hexadecimal digits. No option of the runtime changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) =>
        Checksums.Of(workspace, Recovered(cancellation).Kept, cancellation);

    /// <summary>Writes the pressure and the velocity as VTK Lagrange cells.</summary>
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

    internal DarcySolution Recovered(CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        return solution ??= new DarcySolution(workspace, Discretisation, iteration.Traces, cancellation);
    }

    private static DarcyModel ModelOf(TaskRuntime runtime, DarcyProblem problem, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(problem.Mesh);
        DarcyPlan.VerifyMemory(runtime, problem.Mesh.CellCount, problem.Mesh.ShapeOf(0), problem.Degree);
        var model = new DarcyModel(problem);
        JumpCheck.Settle(runtime, model, cancellation);
        return model;
    }

    private void Forget()
    {
        solution?.Dispose();
        solution = null;
    }

    private Balance MeasureBalance(CancellationToken cancellation)
    {
        Forget();
        return Recovered(cancellation).Balance(cancellation);
    }

    private double[] At(double x, double y, double z) =>
        Recovered(default).Cells.At(new Point(x, y, Discretisation.Model.Dimension == 3 ? z : 0)).Values;

    private OrderedDictionary<string, string> Identity() => new(Discretisation.Model.Identity())
    {
        ["tile"] = $"{Plan.TileCells}",
        ["multigrid"] = $"{Plan.Multigrid}",
        ["smoother"] = FormattableString.Invariant($"{Plan.Smoother} {Plan.Options.SmoothingSteps} {Plan.Options.Damping}").TrimEnd(),
        ["cycle"] = Plan.IsFullCycle ? "full" : "v",
        ["krylov"] = $"{Plan.Krylov}",
    };
}
