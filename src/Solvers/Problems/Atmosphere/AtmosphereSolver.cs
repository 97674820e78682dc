namespace TaskSolver.Solvers.Atmosphere;

/// <summary>An atmosphere problem that is set up on a runtime, for any number of sources.</summary>
public sealed class AtmosphereSolver : Solver
{
    private readonly AtmosphereOptions options;
    private ShellPicture? picture;

    /// <summary>Does the whole set-up: the profiles' factorisation, the grids' coefficients and the graphs.</summary>
    /// <exception cref="InputException">The problem is not valid, or will not fit in memory.</exception>
    public AtmosphereSolver(
        TaskRuntime runtime, AtmosphereProblem problem, AtmosphereOptions? options = null, CancellationToken cancellation = default)
        : base(runtime, (options ??= new AtmosphereOptions()).VectorBits, options.TileColumns, problem, options)
    {
        this.options = options;
        Method = SetUp(() => NewMethod(new AtmospherePlan(new AtmosphereModel(problem), options), cancellation));
        var all = Method.Coefficients.All;
        FactorisationErrors = new(all[0].Error, all[1].Error, all[2].Error, all[3].Error);
        Coordinates = new ShellCoordinates(Model);
    }

    /// <summary>The number of unknowns: one for each cell.</summary>
    public override long Dofs => Model.Dofs;

    /// <summary>Where the cells are.</summary>
    public ShellCoordinates Coordinates { get; }

    /// <summary>How good the factorised profiles are, whether the preconditioner uses them or not.</summary>
    public FactorisationErrors FactorisationErrors { get; }

    /// <summary>That of the last solve, or before any that of the problem's own source.</summary>
    public HorizontalFlux Flux => Method.Plan.Flux;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Axes => ["latitude", "longitude", "height"];

    internal AtmosphereMethod Method { get; private set; }

    internal AtmosphereModel Model => Method.Plan.Model;

    internal long AllocatedBytes => Method.AllocatedBytes;

    private IShellSolution Solution => Live(Method).Solution;

    /// <summary>Solves for another source than the problem's own.</summary>
    /// <remarks>
    /// It needs no new set-up, unless the problem is a built-in case as it stands and <see cref="AtmosphereOptions.Flux"/> is not given.
    /// The first such source then sets up the consistent flux, in place of the case's.
    /// </remarks>
    /// <exception cref="InputException">The source is not finite or has the wrong shape, or the layers do not resolve it.</exception>
    public SolveResult Solve(ShellData source, SolveOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        return SolveFor(Profile.From(source, Role.Source, Model.Grid, Model.Layers), Prepare(options), cancellation);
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

    /// <inheritdoc/>
    public override void Describe(Report report) => AtmosphereReport.Describe(report, this);

    /// <inheritdoc/>
    public override void Measure(Report report, CancellationToken cancellation) =>
        AtmosphereReport.DescribeMoments(report, Moments(cancellation));

    /// <inheritdoc/>
    public override bool Contains(IReadOnlyList<double> point) => Model.Contains(point[0], point[1], point[2]);

    /// <inheritdoc/>
    public override IEnumerable<(string Name, double[] Values)> Probe(IReadOnlyList<double> point) =>
        [("u", [ValueAt(point[0], point[1], point[2])])];

    /// <inheritdoc/>
    protected override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation) =>
        SolveFor(Model.Source, options, cancellation);

    /// <inheritdoc/>
    protected override string HashSolution(CancellationToken cancellation) => Solution.Checksum(cancellation);

    /// <inheritdoc/>
    protected override void WriteSolution(string path, CancellationToken cancellation) => WriteVtu(path, stretch: 1, cancellation);

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        Method.Dispose();
        base.Dispose(disposing);
    }

    private AtmosphereMethod NewMethod(AtmospherePlan plan, CancellationToken cancellation)
    {
        try
        {
            return AtmosphereMethod.SetUp(Runtime, plan, cancellation);
        }
        catch (InputException refusal) when (refusal.Key is null && plan.ReplacesLineCg)
        {
            // A refusal that names no option is for lack of memory, and line CG needs less.
            var lines = plan.Options with { Preconditioner = AtmospherePreconditioner.Line };
            return AtmosphereMethod.SetUp(Runtime, new AtmospherePlan(plan.Model, lines), cancellation);
        }
    }

    private SolveResult SolveFor(Profile source, SolveOptions options, CancellationToken cancellation)
    {
        var flux = this.options.Flux ?? (Model.IsBuiltIn && source.Given is null ? HorizontalFlux.TwoPoint : HorizontalFlux.Consistent);
        if (flux != Flux)
        {
            var replaced = Method;
            Method = NewMethod(new AtmospherePlan(Model, this.options with { Flux = flux }), cancellation);
            replaced.Dispose();
            picture = null;
        }

        var result = Method.Solve(source, options, cancellation);
        Runtime.RecordImage("solution", () => (picture ??= new ShellPicture(Method.Finest)).Draw(Solution));
        return result;
    }
}
