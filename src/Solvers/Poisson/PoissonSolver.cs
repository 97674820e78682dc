using System.Diagnostics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Poisson;

/// <summary>A Poisson problem that is set up on a runtime, and its solution. One thread may use it at a time.</summary>
public sealed class PoissonSolver : IDisposable, ISolver
{
    private readonly Workspace workspace;
    private readonly PoissonDiscretisation finest;
    private readonly PoissonSystem system;
    private readonly DgFunction solution;
    private (int Iterations, TraceImage Picture)? drawn;
    private bool disposed;

    /// <summary>Does the whole set-up, as tasks: coefficients, load vector, multigrid levels and graphs.</summary>
    /// <exception cref="InputException">The problem is not valid, will not fit in memory, or has cells too coarse for it.</exception>
    public PoissonSolver(
        TaskRuntime runtime, PoissonProblem problem, PoissonOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(problem);
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        var plan = new PoissonPlan(new PoissonModel(problem), options ?? new PoissonOptions());
        workspace = new Workspace(runtime, plan.Options.VectorBits);
        try
        {
            finest = Discretise(plan, cancellation);
            system = new PoissonSystem(workspace, finest, cancellation);
            Outline = finest.Outline(workspace, system.Levels);
        }
        catch
        {
            workspace.Dispose();
            throw;
        }

        solution = new DgFunction(workspace, finest.Space, system.Solution);
        SetupTime = Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The number of unknowns.</summary>
    public long Dofs => finest.Dofs;

    /// <summary>The wall time of the constructor.</summary>
    public TimeSpan SetupTime { get; }

    /// <summary>Why the solve may be slow, as sentences.</summary>
    public IReadOnlyList<string> Warnings => Outline is { IsStretched: true, Stretch: var (needed, given) }
        ? [FormattableString.Invariant(
            $"the cells are so stretched that the solve takes {(given < needed ? "at least" : "about")} {given:F0} times the usual work")
            + $"{(given < needed ? ", and more iterations" : "")}. Cell counts in proportion to the domain's sides avoid that."]
        : [];

    internal PoissonOutline Outline { get; }

    internal PoissonPlan Plan => finest.Plan;

    internal long AllocatedBytes => workspace.Bytes;

    private DgFunction Solution
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return solution;
        }
    }

    /// <summary>Solves from zero, and keeps the last iterate as the solution, converged or not.</summary>
    /// <exception cref="InputException">An option is out of range, or the checkpoints cannot be used.</exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        var result = system.Solve(options ?? new SolveOptions(), cancellation);
        workspace.Runtime.RecordImage("solution", () => PictureAfter(result.Iterations));
        return result;
    }

    /// <summary>The solution at a point of the domain. On a facet, it is that of either cell. In 2D, z is ignored.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the domain.</exception>
    public double ValueAt(double x, double y, double z = 0) => Solution.ValueAt([x, y, z]);

    /// <summary>The flow of −K∇u out through each side. Together they equal the integral of f − cu.</summary>
    public IReadOnlyDictionary<string, double> BoundaryFluxes(CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        return system.Flows(cancellation).BySide(cancellation);
    }

    /// <summary>The L2 norm of the difference between the solution and <see cref="PoissonProblem.Exact"/>.</summary>
    /// <exception cref="InvalidOperationException">The problem has no exact solution.</exception>
    /// <exception cref="InputException">The exact solution is not finite, or the error is beyond double precision.</exception>
    public double L2Error(CancellationToken cancellation = default) =>
        Solution.Distance(finest.Model.Exact ?? throw new InvalidOperationException("The problem has no exact solution."), cancellation);

    /// <summary>A hash of the solution's bits, as 16 hexadecimal digits. No option of the runtime changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) => Solution.Checksum(cancellation);

    /// <summary>Writes the solution as VTK Lagrange cells of the full degree.</summary>
    /// <remarks>With several processes, each writes a piece, and the file that lists them gets the ending .pvtu.</remarks>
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

    /// <summary>Where its own cells cut a coefficient so that the answer is uncertain, the solver halves them while it may.</summary>
    private PoissonDiscretisation Discretise(PoissonPlan first, CancellationToken cancellation)
    {
        var (plan, survey) = PoissonDiscretisation.Prepare(
            workspace, first, known => new PoissonMemory(known, workspace.Runtime.Workers).Solver, cancellation);
        if (survey.WorstCut.Spread == 0 || !PoissonCutCheck.NeedsFinerCells(workspace, plan, survey, cancellation))
            return new PoissonDiscretisation(workspace, plan, survey, cancellation);
        workspace.Dispose();
        return Discretise(new PoissonPlan(plan.Model.Refined(), plan.Options), cancellation);
    }

    /// <summary>A repeated solve has the same solution. Drawing it again would put a pause between the solves of a trace.</summary>
    private TraceImage PictureAfter(int iterations)
    {
        if (drawn?.Iterations != iterations)
            drawn = (iterations, new DgPicture(solution, finest.Space).Draw());
        return drawn.Value.Picture;
    }
}
