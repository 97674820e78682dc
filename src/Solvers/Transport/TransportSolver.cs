using System.Diagnostics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Transport;

/// <summary>A transport problem that is set up on a runtime, and its solution. One thread may use it at a time.</summary>
public sealed class TransportSolver : IDisposable, ISolver
{
    /// <summary>The unknowns times the steps from which a run is announced as long: about an hour on two cores.</summary>
    private const double LongRun = 2e11;

    private readonly Workspace workspace;
    private readonly TransportOptions choices;
    private readonly IMethod method;
    private readonly DgFunction solution;
    private bool disposed;

    /// <summary>Does the whole set-up, as tasks: coefficients, data, the initial value or the multigrid levels, and graphs.</summary>
    /// <exception cref="InputException">The problem is not valid or too large, or its cells leave the answer open.</exception>
    public TransportSolver(
        TaskRuntime runtime, TransportProblem problem, TransportOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(problem);
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        choices = options ?? new TransportOptions();
        Evolution.Verify(choices);
        VerifySeries(runtime, choices, problem.Steady);
        var model = new TransportModel(problem, hasGivenStep: choices.TimeStep is not null);
        workspace = new Workspace(runtime, choices.VectorBits);
        try
        {
            Rates rates;
            while (true)
            {
                Level = Discretise(workspace, new TransportPlan(model, choices.TileCells), choices, cancellation);
                TransportCutCheck.VerifyDiffusion(workspace, Level, SetUpRoughly, cancellation);
                rates = Rates.Measure(workspace, Level, cancellation);
                if (TransportCutCheck.VerifyReaction(workspace, Level, rates, cancellation) is not { } finer)
                    break;
                workspace.Dispose();
                (model, workspace) = (finer, new Workspace(runtime, choices.VectorBits));
            }

            method = MethodFor(workspace, Level, rates, choices, cancellation);
        }
        catch
        {
            workspace.Dispose();
            throw;
        }

        solution = new DgFunction(workspace, Level.Space, method.Solution);
        Warnings = [.. Doubts()];
        SetupTime = Stopwatch.GetElapsedTime(start);

        IMethod SetUpRoughly(Workspace own, TransportPlan plan)
        {
            var rough = new TransportOptions { TileCells = choices.TileCells };
            var level = Discretise(own, plan, rough, cancellation);
            return MethodFor(own, level, Rates.Measure(own, level, cancellation), rough, cancellation);
        }
    }

    /// <summary>The number of unknowns.</summary>
    public long Dofs => Level.Dofs;

    /// <summary>The wall time of the constructor.</summary>
    public TimeSpan SetupTime { get; }

    /// <summary>The number of steps to the end time; 0 for a steady problem.</summary>
    /// <remarks>Unless a time step is given, a solve may find that it needs more than were planned.</remarks>
    public long Steps => Stepping?.Loop.Steps.Expected ?? 0;

    /// <summary>The mean length of the steps; 0 for a steady problem.</summary>
    public double TimeStep => Steps == 0 ? 0 : Level.Model.Problem.EndTime / Steps;

    /// <summary>The time of the solution: 0 at first, and the end time after a solve that reached it.</summary>
    public double SimulatedTime => method.Time;

    /// <summary>The integral of the initial value, as projected onto the mesh; 0 for a steady problem.</summary>
    public double InitialIntegral => Stepping?.InitialIntegral ?? 0;

    /// <summary>Why the solution may be unstable or inaccurate, as sentences.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal TransportDiscretisation Level { get; }

    internal Evolution? Stepping => method as Evolution;

    internal SteadySolve? Steady => method as SteadySolve;

    /// <summary>Whether the latest solve in time did.</summary>
    internal bool HasBlownUp { get; private set; }

    internal long AllocatedBytes => workspace.Bytes;

    private DgFunction Solution
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return solution;
        }
    }

    /// <summary>
    /// Steps from the initial value to the end time, with no iterations. Or solves a steady problem from zero, and keeps the last iterate
    /// as the solution, converged or not. It also fails on a blow-up, and if the cells miss a layer that makes up much of the solution.
    /// </summary>
    /// <exception cref="InputException">An option or a checkpoint does not fit, or a formula is not finite at some time.</exception>
    /// <exception cref="IOException">A frame of the series could not be written.</exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        var result = method.Solve(options ?? new SolveOptions(), cancellation);
        HasBlownUp = Stepping is not null && !result.Converged;
        if (!result.Converged)
            return result;
        if (SideCheck.Failure(Level.Model, solution, () => Integral(cancellation), cancellation) is { } failure)
            return result.Failing(failure);
        workspace.Runtime.RecordImage("solution", new DgPicture(solution, Level.Space).Draw);
        return result;
    }

    /// <summary>The solution at a point of the domain, after any map. On a facet, it is that of either cell. In 2D, z is ignored.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the domain.</exception>
    public double ValueAt(double x, double y, double z = 0) => Solution.ValueAt(Level.Model.Mesh.Map is { } map
        ? map.Invert([x, y, z]) ?? throw new ArgumentOutOfRangeException(nameof(x), "The point lies outside the domain.")
        : [x, y, z]);

    /// <summary>The integral of the solution over the domain.</summary>
    public double Integral(CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        return Level.Mass.Integral(method.Solution, cancellation);
    }

    /// <summary>
    /// The L2 norm of the difference between the solution and <see cref="TransportProblem.Exact"/> at <see cref="SimulatedTime"/>.
    /// </summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    /// <exception cref="InputException">The exact solution is not finite, or the error is beyond double precision.</exception>
    public double L2Error(CancellationToken cancellation = default)
    {
        var exact = Level.Model.Exact ?? throw new InvalidOperationException("The problem has no exact solution.");
        return Solution.Distance(exact, cancellation, SimulatedTime);
    }

    /// <summary>A hash of the solution's bits, as 16 hexadecimal digits. No option of the runtime changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) => Solution.Checksum(cancellation);

    /// <summary>Writes the solution as VTK Lagrange cells of the full degree.</summary>
    /// <exception cref="InputException">The name ends in .pvd, which is for <see cref="TransportOptions.Series"/>.</exception>
    /// <exception cref="IOException">The file could not be written. An earlier file of that name is intact.</exception>
    public void WriteVtu(string path, CancellationToken cancellation = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Solution.WriteVtu(path, cancellation);
    }

    /// <summary>Frees the solver's memory. The runtime stays usable.</summary>
    public void Dispose()
    {
        disposed = true;
        workspace.Dispose();
    }

    private static TransportDiscretisation Discretise(
        Workspace workspace, TransportPlan plan, TransportOptions options, CancellationToken cancellation)
    {
        var (isSteady, workers) = (plan.Model.Problem.Steady, workspace.Runtime.Workers);
        return new TransportDiscretisation(workspace, plan,
            terms => isSteady ? SteadySolve.Bytes(plan, terms, workers) : Evolution.Bytes(plan, terms, options, workers), 0, cancellation);
    }

    private static IMethod MethodFor(
        Workspace workspace, TransportDiscretisation level, Rates rates, TransportOptions options, CancellationToken cancellation) =>
        level.Model.Problem.Steady
            ? new SteadySolve(workspace, level, rates, options.TileCells, cancellation)
            : new Evolution(workspace, level, rates, options, cancellation);

    private static void VerifySeries(TaskRuntime runtime, TransportOptions options, bool isSteady)
    {
        if (options.Series is not { } path)
            return;
        if (!PvdSeries.IsNamedBy(path))
            throw new InputException($"the series '{path}' must end in .pvd.") { Key = "output" };
        if (isSteady)
            PvdSeries.Refuse(path);
        AtomicFile.VerifyWritable(path, "output");
        new SolutionFiles(path, runtime.Processes, options.Frames) { Process = runtime.Process }.Verify();
    }

    private IEnumerable<string> Doubts()
    {
        var model = Level.Model;
        if (model.Source.IsZero && !model.Sides.Any(side => side.HasData) && (Stepping is null || model.Initial.IsZero))
        {
            yield return $"{(Stepping is null ? "" : "the initial value, ")}the source and the boundary data are all zero, "
                + "so the solution is zero.";
        }

        if (Stepping is null)
            yield break;
        if ((double)Steps * Dofs > LongRun)
        {
            yield return FormattableString.Invariant($"the run takes {Steps:N0} steps of {Dofs:N0} unknowns, which can last for hours. ")
                + (model.HasDiffusion ? "With diffusion, the steps shrink as the square of the cells' width. " : "")
                + "Fewer cells or a lower degree shorten it, as does solving the steady problem if that is all you need.";
        }

        if (choices.Integrator == Integrator.Euler && model.Degree > 0 && model.HasVelocity)
        {
            yield return "Euler's method is unstable for convection above degree 0, and only very short steps keep its growth small. "
                + "The third-order method has no such fault.";
        }

        if (choices.TimeStep is not null && TimeStep > Stepping.StableStep)
        {
            yield return FormattableString.Invariant(
                $"the time step {TimeStep:G3} is longer than {Stepping.StableStep:G3}, the longest that is known to be stable.");
        }
    }
}
