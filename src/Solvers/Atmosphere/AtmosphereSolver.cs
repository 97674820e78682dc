using System.Diagnostics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>An atmosphere problem that is set up on a runtime, for any number of sources. One thread may use it at a time.</summary>
public sealed class AtmosphereSolver : IDisposable, ISolver
{
    private readonly TaskRuntime runtime;
    private readonly AtmosphereOptions options;
    private ShellPicture? picture;
    private bool disposed;

    /// <summary>Does the whole set-up: the profiles' factorisation, the grids' coefficients and the graphs.</summary>
    /// <exception cref="InputException">The problem is not valid, or will not fit in memory.</exception>
    public AtmosphereSolver(
        TaskRuntime runtime, AtmosphereProblem problem, AtmosphereOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(problem);
        using var span = Telemetry.Source.StartActivity("set-up");
        long start = Stopwatch.GetTimestamp();
        (this.runtime, this.options) = (runtime, options ?? new AtmosphereOptions());
        Method = AtmosphereMethod.SetUp(runtime, new AtmospherePlan(new AtmosphereModel(problem), this.options), cancellation);
        var all = Method.Coefficients.All;
        FactorisationErrors = new(all[0].Error, all[1].Error, all[2].Error, all[3].Error);
        Coordinates = new ShellCoordinates(Model);
        SetupTime = Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The number of unknowns: one for each cell.</summary>
    public long Dofs => Model.Dofs;

    /// <summary>Where the cells are.</summary>
    public ShellCoordinates Coordinates { get; }

    /// <summary>How good the factorised profiles are, whether the preconditioner uses them or not.</summary>
    public FactorisationErrors FactorisationErrors { get; }

    /// <summary>Why the solution may be inaccurate, as sentences. This solver has none: it refuses or fails instead.</summary>
    public IReadOnlyList<string> Warnings { get; } = [];

    /// <summary>That of the last solve, or before any that of the problem's own source.</summary>
    public HorizontalFlux Flux => Method.Plan.Flux;

    /// <summary>The wall time of the constructor.</summary>
    public TimeSpan SetupTime { get; }

    internal AtmosphereMethod Method { get; private set; }

    internal AtmosphereModel Model => Method.Plan.Model;

    internal long AllocatedBytes => Method.AllocatedBytes;

    private IShellSolution Solution
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return Method.Solution;
        }
    }

    /// <summary>Solves for the problem's own source, from zero, and keeps the last iterate as the solution, converged or not.</summary>
    /// <exception cref="InputException">
    /// An option is out of range, the checkpoints cannot be used, or the layers do not resolve a formula.
    /// </exception>
    public SolveResult Solve(SolveOptions? options = null, CancellationToken cancellation = default) =>
        Solve(Model.Source, options, cancellation);

    /// <summary>The same for another source.</summary>
    /// <remarks>
    /// It needs no new set-up, unless the problem is a built-in case as it stands and <see cref="AtmosphereOptions.Flux"/> is not given.
    /// The first such source then sets up the consistent flux, in place of the case's.
    /// </remarks>
    /// <exception cref="InputException">The source is not finite or has the wrong shape, or as above.</exception>
    public SolveResult Solve(ShellData source, SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        return Solve(Profile.From(source, Role.Source, Model.Grid, Model.Layers), options, cancellation);
    }

    /// <summary>Copies the solution, column by column from the ground up. With several processes, each must ask, and gets it all.</summary>
    /// <exception cref="ArgumentException">The target does not have <see cref="Dofs"/> values.</exception>
    public void CopySolution(Span<double> target)
    {
        if (target.Length != Dofs)
            throw new ArgumentException($"The solution has {Dofs} values, not {target.Length}.", nameof(target));
        Solution.CopyTo(target);
    }

    /// <summary>The solution at a point, interpolated between the cells' centres. With several processes, each must ask.</summary>
    /// <param name="latitude">In radians.</param>
    /// <param name="longitude">In radians.</param>
    /// <param name="height">In radii.</param>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the shell, or beside the panel.</exception>
    public double ValueAt(double latitude, double longitude, double height) => Model.Contains(latitude, longitude, height)
        ? new PointValue(Model, Direction.At(latitude, longitude), height).Of(Solution)
        : throw new ArgumentOutOfRangeException(null, FormattableString.Invariant(
            $"The point at latitude {latitude}, longitude {longitude} and height {height} lies outside the domain."));

    /// <summary>The solution's mean and root mean square, weighted by volume.</summary>
    public ShellMoments Moments(CancellationToken cancellation = default) => Solution.Moments(cancellation);

    /// <summary>A hash of the solution's bits, as 16 hexadecimal digits. No option of the runtime but the device changes it.</summary>
    public string Checksum(CancellationToken cancellation = default) => Solution.Checksum(cancellation);

    /// <summary>Writes the shell as hexahedra or wedges, with one value in each.</summary>
    /// <remarks>With several processes, each writes a piece, and the file that lists them gets the ending .pvtu.</remarks>
    /// <param name="stretch">What heights are multiplied by, so that the layers can be seen.</param>
    /// <exception cref="IOException">The file could not be written. An earlier file of that name is intact.</exception>
    public void WriteVtu(string path, double stretch = 1, CancellationToken cancellation = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!(stretch > 0 && double.IsFinite(stretch)))
            throw new ArgumentOutOfRangeException(nameof(stretch), stretch, "The stretch must be positive and finite.");
        Solution.WriteVtu(path, stretch, cancellation);
    }

    /// <summary>Frees the solver's memory. The runtime stays usable.</summary>
    public void Dispose()
    {
        disposed = true;
        Method.Dispose();
    }

    private SolveResult Solve(Profile source, SolveOptions? options, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        var flux = this.options.Flux ?? (Model.IsBuiltIn && source.Given is null ? HorizontalFlux.TwoPoint : HorizontalFlux.Consistent);
        if (flux != Flux)
        {
            var replaced = Method;
            Method = AtmosphereMethod.SetUp(runtime, new AtmospherePlan(Model, this.options with { Flux = flux }), cancellation);
            replaced.Dispose();
            picture = null;
        }

        var result = Method.Solve(source, options ?? new SolveOptions(), cancellation);
        runtime.RecordImage("solution", () => (picture ??= new ShellPicture(Method.Finest)).Draw(Solution));
        return result;
    }
}
