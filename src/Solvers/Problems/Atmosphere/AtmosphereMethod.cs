using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The iteration that a plan asks for, set up with its operator and preconditioner.</summary>
internal sealed class AtmosphereMethod : IDisposable
{
    private const double MostLinearSpread = 30;

    private readonly Workspace workspace;
    private readonly GraphBuilder setup = new("set-up");
    private readonly ColumnSpace[] spaces;
    private readonly SourceLoad source;
    private readonly int coarseSteps;
    private readonly ColumnCheck columns;

    /// <summary>Null if the load is not stored.</summary>
    private Field<double>? stored;
    private CompiledGraph? storing;

    /// <summary>The source of the load, and the last one that has passed the <see cref="LayerCheck"/>.</summary>
    private Profile? taken, verified;

    private AtmosphereMethod(Workspace workspace, AtmospherePlan plan, CancellationToken cancellation)
    {
        (this.workspace, Plan) = (workspace, plan);
        plan.VerifyMemory(
            workspace.Runtime, StoredProfiles.None, StoredProfiles.None, plan.Options.Precision == AtmospherePrecision.Single);
        spaces = NewSpaces(cancellation);
        Coefficients = new AtmosphereCoefficients(plan.Model, workspace, Finest, cancellation);
        Profiles = plan.Options.Profiles ?? FormOf(plan.IsMultigrid ? Coefficients.NearlyExact : Coefficients.Exact);
        IsSingle = plan.Options.Precision is { } given ? given == AtmospherePrecision.Single : plan.IsMultigrid && Coefficients.SuitsSingle;
        Bytes = plan.VerifyMemory(workspace.Runtime, Coefficients.Exact, Storage, IsSingle);
        coarseSteps = plan.CoarseSteps(plan.AdaptsCycle ? Coefficients.Diffusivity : 1);
        source = new SourceLoad(workspace, Finest, plan.Model.Layers);
        Take(plan.Model.Source, cancellation);
        (Iteration, Solution) = IsSingle ? Prepare<float>(cancellation) : Prepare<double>(cancellation);
        if (stored is not null)
            source.AddEvaluation(setup, stored);
        workspace.AddFirstTouches(setup);
        workspace.Run(setup, cancellation);
        Iteration.Contrast = Coefficients.Contrast;
        Iteration.FreeKeys = SavedSolution.FreeKeys(plan);
        Iteration.Compile(cancellation);
        columns = new ColumnCheck(workspace.Runtime, this);
    }

    public AtmospherePlan Plan { get; }

    public ColumnSpace Finest => spaces[0];

    public AtmosphereCoefficients Coefficients { get; }

    /// <summary>The form of the profiles in the preconditioner.</summary>
    public ProfileForm Profiles { get; }

    /// <summary>Whether the preconditioner is in single precision.</summary>
    public bool IsSingle { get; }

    /// <summary>An estimate.</summary>
    public long Bytes { get; }

    public long AllocatedBytes => workspace.Bytes;

    public Iteration Iteration { get; }

    public IShellSolution Solution { get; }

    /// <summary>
    /// Linear prolongation carries values across a jump, and the cycle then points conjugate gradients uphill. A symmetric cycle with
    /// constant prolongation takes more iterations on smooth profiles, but is positive definite on any.
    /// </summary>
    private bool HasSymmetricCycle => Plan.AdaptsCycle && Plan.Krylov != KrylovMethod.None
        && Math.Max(Coefficients.HorizontalDiffusion.Spread, Coefficients.Reaction.Spread) > MostLinearSpread;

    private StoredProfiles Storage => Enum.GetValues<StoredProfiles>().First(storage => FormOf(storage) == Profiles);

    public static AtmosphereMethod SetUp(TaskRuntime runtime, AtmospherePlan plan, CancellationToken cancellation)
    {
        var workspace = new Workspace(runtime, plan.Options.VectorBits);
        try
        {
            return new AtmosphereMethod(workspace, plan, cancellation);
        }
        catch
        {
            workspace.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        columns.Dispose();
        workspace.Dispose();
    }

    /// <summary>Refuses a source that the layers do not resolve, solves, and fails if the columns leave the answer open.</summary>
    public SolveResult Solve(Profile load, SolveOptions options, CancellationToken cancellation)
    {
        if (!ReferenceEquals(load, verified))
        {
            Take(load, cancellation);
            new LayerCheck(Plan.Model, load).Verify(source.Strongest);
            verified = load;
        }

        var result = Iterate(load, options, cancellation);
        return result.Converged && columns.Failure(load, options, cancellation) is { } failure ? result.Failing(failure) : result;
    }

    /// <summary>Solves, without those checks.</summary>
    public SolveResult Iterate(Profile load, SolveOptions options, CancellationToken cancellation)
    {
        Take(load, cancellation);
        Solution.Exponent = Coefficients.Exponent - source.Exponent;
        return Iteration.Solve(options, Identity, cancellation);
    }

    private void Take(Profile load, CancellationToken cancellation)
    {
        if (ReferenceEquals(load, taken) && source.Source is not null)
            return;
        source.Take(SidedFunction.Of(GaussSource.Of(load, Plan.Model, Coefficients), Plan.Model), cancellation);
        taken = load;

        // Not cancelled half-way, or the next solve would take a part of this load for the whole.
        if (stored is not null)
        {
            storing ??= workspace.Compile("load", graph => source.AddEvaluation(graph, stored), CancellationToken.None);
            storing.Run(CancellationToken.None);
        }
    }

    private static ProfileForm FormOf(StoredProfiles storage) => storage switch
    {
        StoredProfiles.All => ProfileForm.Full,
        StoredProfiles.Diffusion => ProfileForm.Partial,
        _ => ProfileForm.Factorised,
    };

    private OrderedDictionary<string, string> Identity()
    {
        var identity = CommonIdentity();

        // Checkpoints of release 1.0 name no flux, and theirs is the two-point one.
        if (Plan.IsConsistent)
            identity.Insert(identity.IndexOf("tile"), "flux", "consistent (`flux = two-point` selects the other)");
        return identity;
    }

    private OrderedDictionary<string, string> CommonIdentity() => new(Plan.Model.Identity())
    {
        ["source"] = source.Source!.Given?.Identity ?? "built in",
        ["tile"] = $"{Plan.TileColumns}",
        ["krylov"] = $"{Plan.Krylov}",
        ["preconditioner"] =
            Plan.IsMultigrid ? $"{Plan.Grids.Count} grids, {Plan.SmoothingSteps} and {coarseSteps} sweeps" : $"line {Plan.Form}",
        ["profiles"] = $"{Profiles}",
        ["precision"] = IsSingle ? "single" : "double",
        ["device"] = Finest.IsTransposed ? "a device" : "cpu",
    };

    /// <summary>A device needs no small tiles to keep busy, and a grid of one tile saves it the launches that copy rims.</summary>
    private ColumnSpace[] NewSpaces(CancellationToken cancellation)
    {
        bool isForDevice = workspace.Runtime.Device is not null && Plan.Form != ConjugateGradientForm.Csr;
        var tables = new TableBuilder(workspace.Runtime, "tiles");
        ColumnSpace[] all = [.. Plan.Grids.Select((grid, level) => new ColumnSpace(tables, new Stencil(grid, Plan.IsConsistent),
            Plan.Model.Layers.Levels, isForDevice ? Plan.TileColumns : Plan.TileColumnsOn(level), level, Plan.IsMultigrid, isForDevice))];
        tables.Run(cancellation);
        return all;
    }

    private (Iteration, IShellSolution) Prepare<T>(CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Plan.Form is ConjugateGradientForm.Interleaved or ConjugateGradientForm.Standard)
            return WithSolution(LineConjugateGradient<T>());
        var exact = new TileMatrices<double>(workspace, setup, Finest, Coefficients, Coefficients.Exact);
        if (Plan.Form == ConjugateGradientForm.Csr)
        {
            var csr = new CsrMatrix(workspace, setup, exact);
            return WithSolution(new ConjugateGradient<double, double>(workspace, csr, new Load<double>(source.AddEvaluation), csr));
        }

        var rims = new RimCopies<double>(workspace, Finest);
        var matrix = new ColumnOperator<double>(exact, rims);
        stored = workspace.Allocate<double>("load", Finest);
        if (!Plan.IsMultigrid)
            return WithSolution(new BiCgStab<double>(workspace, matrix, stored, new LineSweeps<double>(workspace, exact, rims)));
        var cycle = NewCycle<T>(Storage == Coefficients.Exact ? exact : null, cancellation);

        // The restriction is not the prolongation's transpose, so the cycle is not symmetric.
        return WithSolution(Plan.Krylov.Create(workspace, matrix, stored, cycle, isFlexible: true));
    }

    /// <summary>Five fields: the load is evaluated into the residual, at the start and for the final residual.</summary>
    private Iteration<T> LineConjugateGradient<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var matrices = new TileMatrices<T>(workspace, setup, Finest, Coefficients, Coefficients.Exact);
        var rims = new RimCopies<T>(workspace, Finest);
        var (matrix, sweeps) = (new ColumnOperator<T>(matrices, rims), new LineSweeps<T>(workspace, matrices, rims));
        var load = new Load<T>(source.AddEvaluation);
        return Plan.Form == ConjugateGradientForm.Interleaved
            ? new InterleavedConjugateGradient<T>(workspace, matrix, load, sweeps)
            : new ConjugateGradient<T, T>(workspace, matrix, load, sweeps);
    }

    /// <param name="finest">The finest grid's coefficients, if the true operator has the same.</param>
    private VCycle<T> NewCycle<T>(TileMatrices<double>? finest, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var tables = new TableBuilder(workspace.Runtime, "transfers");
        ColumnTransfers<T>[] transfers =
            [.. spaces.Zip(spaces[1..], (fine, coarse) => new ColumnTransfers<T>(tables, fine, coarse, HasSymmetricCycle))];
        tables.Run(cancellation);
        List<LineSmoother<T>> smoothers = [];
        List<ICycleLevel<T>> levels = [];
        for (int grid = 0; grid < Plan.Grids.Count; grid++)
        {
            cancellation.ThrowIfCancellationRequested();
            var exact = grid == 0 ? finest : null;
            var matrices = exact as TileMatrices<T> ?? new(workspace, setup, spaces[grid], Coefficients, Storage, exact);
            int sweeps = grid == Plan.Grids.Count - 1 ? coarseSteps : Plan.SmoothingSteps;
            smoothers.Add(new LineSmoother<T>(workspace, matrices, sweeps, HasSymmetricCycle));
            if (grid > 0)
                levels.Add(new ColumnLevel<T>(workspace, smoothers[^2], smoothers[^1], transfers[grid - 1]));
        }

        return new VCycle<T>(workspace, levels, smoothers[^1]);
    }

    private (Iteration, IShellSolution) WithSolution<T>(Iteration<T> iteration)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        iteration.ReadSolution = (saved, token) => SavedSolution.Read(workspace, Finest, iteration.Solution, saved, token);
        return (iteration, new ShellSolution<T>(workspace, Finest, Plan.Model.Layers, iteration.Solution));
    }
}
