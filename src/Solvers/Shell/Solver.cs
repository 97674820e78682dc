using System.Diagnostics;
using System.Reflection;

namespace TaskSolver.Solvers;

/// <summary>A problem that is set up on a runtime, and its solution. One thread may use it at a time.</summary>
/// <remarks>
/// Every solver derives from this class, which checks the options, times the set-up, frees the fields, and refuses the checkpoints
/// of another problem. With several processes, each must make the same calls.
/// </remarks>
public abstract class Solver : IDisposable
{
    private readonly object[] settings;
    private bool isDisposed;

    /// <param name="settings">Objects with options. Their values are checked now, and a checkpoint must have the same ones.</param>
    /// <exception cref="InputException">An option is out of its range.</exception>
    protected Solver(TaskRuntime runtime, params object[] settings)
        : this(runtime, Simd.BestBits, tileCells: null, settings)
    {
    }

    private protected Solver(TaskRuntime runtime, int vectorBits, int? tileCells, params object[] settings)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        foreach (object problem in this.settings = settings)
        {
            ArgumentNullException.ThrowIfNull(problem);
            DeclaredOption.VerifyAll(problem);
        }

        Refusals.Require(tileCells is not < 1, "tile", $"a tile must have at least 1 cell, not {tileCells}.");
        Workspace = new Workspace(runtime, vectorBits);
    }

    /// <summary>The runtime that runs the solver's tasks.</summary>
    public TaskRuntime Runtime => Workspace.Runtime;

    /// <summary>The number of unknowns.</summary>
    public abstract long Dofs { get; }

    /// <summary>The wall time of the set-up.</summary>
    public TimeSpan SetupTime { get; private set; }

    /// <summary>What the user should know of the problem or of the last solve, as sentences.</summary>
    public virtual IReadOnlyList<string> Warnings => [];

    /// <summary>The steps of a solver that steps in time; null for one that iterates.</summary>
    public virtual long? TimeSteps => null;

    /// <summary>The names of a point's coordinates. A solver that has no <see cref="Probe"/> has none.</summary>
    public virtual IReadOnlyList<string> Axes => [];

    internal Workspace Workspace { get; }

    /// <summary>The tool sets it, so that checkpoints hold the options also if the constructor did not pass them on.</summary>
    internal ProblemDefinition? Definition { get; set; }

    /// <summary>Whether <see cref="WriteSolution"/> is overridden. If not, the tool refuses an output before the solve.</summary>
    internal bool WritesVtu =>
        GetType().GetMethod(nameof(WriteSolution), BindingFlags.Instance | BindingFlags.NonPublic)!.DeclaringType != typeof(Solver);

    /// <summary>Solves from zero, or from the initial value, and keeps the last state as the solution, converged or not.</summary>
    /// <exception cref="InputException">An option is out of range, or the checkpoints cannot be used.</exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default) =>
        SolveFromStart(Prepare(options), cancellation);

    /// <summary>A hash of the solution's bits, as 16 hexadecimal digits. No option of the runtime but the device changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) => Live(this).HashSolution(cancellation);

    /// <summary>Writes the solution for ParaView.</summary>
    /// <remarks>With several processes, each writes a piece, and the file that lists them gets the ending .pvtu.</remarks>
    /// <exception cref="IOException">The file could not be written. An earlier file of that name is intact.</exception>
    public void WriteVtu(string path, CancellationToken cancellation = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Live(this).WriteSolution(path, cancellation);
    }

    /// <summary>Reports what is solved and how, with the defaults filled in.</summary>
    public virtual void Describe(Report report)
    {
    }

    /// <summary>Reports figures of the last solution, such as its error.</summary>
    public virtual void Measure(Report report, CancellationToken cancellation)
    {
    }

    /// <summary>Whether a point, with a coordinate for each of the <see cref="Axes"/>, lies in the domain.</summary>
    public virtual bool Contains(IReadOnlyList<double> point) => false;

    /// <summary>The fields of the last solution at such a point, under their names in the VTU file.</summary>
    public virtual IEnumerable<(string Name, double[] Values)> Probe(IReadOnlyList<double> point) => [];

    /// <summary>Frees the solver's memory. The runtime stays usable.</summary>
    public void Dispose()
    {
        Dispose(disposing: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Runs each graph of a solve, but no longer than that takes, so that a scheduler can learn the tasks' costs.</summary>
    internal virtual void Rehearse(SolveOptions options, CancellationToken cancellation) =>
        Solve(options with { MaxIterations = 1, IsRehearsal = true }, cancellation);

    /// <summary>The work of <see cref="Solve"/>, with checked options. It may be called again, and must then start afresh.</summary>
    protected abstract SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation);

    /// <summary>The work of <see cref="Checksum"/>, for which there is <see cref="Hash"/>.</summary>
    protected abstract string HashSolution(CancellationToken cancellation);

    /// <summary>The work of <see cref="WriteVtu"/>. By default, there is no such file.</summary>
    protected virtual void WriteSolution(string path, CancellationToken cancellation) =>
        throw new NotSupportedException("This solver writes no VTU file.");

    /// <summary>Frees the fields from <see cref="Allocate"/>. Override it to free more.</summary>
    protected virtual void Dispose(bool disposing)
    {
        isDisposed = true;
        Workspace.Dispose();
    }

    /// <summary>Runs a constructor's work as the set-up: it is timed and traced, and its fields are freed if it fails.</summary>
    protected T SetUp<T>(Func<T> build)
    {
        ArgumentNullException.ThrowIfNull(build);
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        try
        {
            var built = build();
            SetupTime += Stopwatch.GetElapsedTime(start);
            return built;
        }
        catch
        {
            Workspace.Dispose();
            throw;
        }
    }

    /// <summary>A field with as many values in each tile as <paramref name="length"/> says, which is freed with the solver.</summary>
    protected Field<T> Allocate<T>(string name, Tiling tiles, Func<Tile, int> length)
        where T : unmanaged => Workspace.Allocate<T>(name, tiles, length);

    /// <summary>A hash of a field's bits that does not depend on the workers or the processes.</summary>
    protected string Hash(Field<double> field, CancellationToken cancellation) => Checksums.Of(Workspace, field, cancellation);

    /// <summary>Takes a given number of steps, with a progress bar and with the checkpoints that the options ask for.</summary>
    /// <param name="state">All that one step takes over from the one before. It must hold the initial value.</param>
    /// <param name="step">Runs the graphs of the step with this number, counted from 0, and passes the token on to them.</param>
    protected SolveResult TakeSteps(
        long count, IReadOnlyList<Field<double>> state, Action<long, CancellationToken> step, SolveOptions options,
        CancellationToken cancellation)
    {
        using var loop = NewLoop(state, options);
        long done = loop.Restore(cancellation)?.Steps ?? 0, last = options.IsRehearsal ? Math.Min(count, 1) : count;
        Refusals.Require(done <= count, "checkpoint", $"the checkpoint is after step {done}, but the solve has only {count}.");
        loop.Run(() => done >= last, () => new Progress(done, []), token =>
        {
            step(done++, token);
            options.OnProgress?.Invoke(done, count);
            return true;
        }, cancellation);
        return loop.Finish([], 0, failure: null);
    }

    /// <summary>Iterates until the residual is below the tolerance, with the checkpoints that the options ask for.</summary>
    /// <param name="state">All that one iteration takes over from the one before. It must hold the first iterate.</param>
    /// <param name="step">Runs the graphs of one iteration, and gives the relative residual. All processes must get the same.</param>
    protected SolveResult Iterate(
        IReadOnlyList<Field<double>> state, Func<CancellationToken, double> step, SolveOptions options, CancellationToken cancellation)
    {
        using var loop = NewLoop(state, options);
        List<double> history = [.. loop.Restore(cancellation)?.Numbers ?? []];
        loop.Run(HasEnded, () => new Progress(history.Count, [.. history]), token =>
        {
            history.Add(step(token));
            loop.Announce(history.Count, history[^1]);
            return true;
        }, cancellation);
        return loop.Finish(history, history[^1], history[^1] <= options.Tolerance
            ? null
            : $"the residual is {Wording.Scientific(history[^1], 1)} after {Wording.Count(history.Count, "iteration")}.");

        bool HasEnded() =>
            history is [.., var residual]
                && (residual <= options.Tolerance || !double.IsFinite(residual) || history.Count >= options.MaxIterations);
    }

    /// <summary>Passes a part of the solver on, unless that has been disposed.</summary>
    private protected T Live<T>(T part) => isDisposed ? throw new ObjectDisposedException(GetType().FullName) : part;

    /// <summary>Checks the options of a solve, and adds what its checkpoints must share.</summary>
    private protected SolveOptions Prepare(SolveOptions? options)
    {
        DeclaredOption.VerifyAll(options ??= new SolveOptions());
        return options with { DeclaredOptions = Live(settings).SelectMany(OptionIdentity.Changed) };
    }

    private SolveLoop NewLoop(IReadOnlyList<Field<double>> state, SolveOptions options) => new(Runtime,
        options with { DeclaredOptions = settings.Append(Definition).OfType<object>().SelectMany(OptionIdentity.All) },
        () => new SolverState(new() { ["problem"] = GetType().Name }, [.. state.Select(field => field.Blocks)]));
}
