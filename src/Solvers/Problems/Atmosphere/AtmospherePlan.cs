using static TaskSolver.Runtime.Common.Refusals;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The options, checked and with those defaults filled in that need no look at the profiles' values.</summary>
internal sealed class AtmospherePlan
{
    /// <summary>A tile of more values leaves the cache, and one of fewer columns is mostly rim.</summary>
    private const int UsualValues = 1 << 17, LeastColumns = 64, UsualTiles = 16;

    public const int MostCoarseSteps = 1000;

    /// <summary>Seven planes of this length still fit in a block, and fifteen of half of it.</summary>
    private const int MostValues = 1 << 27;

    /// <summary>For each task of an iteration, with its part of the other graphs; and the tables of each column.</summary>
    /// <remarks>A task of the consistent flux has more neighbours.</remarks>
    private const double TaskBytes = 1400, ConsistentTaskBytes = 1800, ColumnBytes = 120;

    public AtmospherePlan(AtmosphereModel model, AtmosphereOptions options)
    {
        (Model, Options) = (model, options);
        Flux = options.Flux ?? (model.IsBuiltIn ? HorizontalFlux.TwoPoint : HorizontalFlux.Consistent);
        Krylov = options.Krylov ?? (model.Advects ? KrylovMethod.BiCgStab : KrylovMethod.ConjugateGradient);
        bool isCg = Krylov == KrylovMethod.ConjugateGradient;
        Require(!isCg || !model.Advects, "krylov",
            "conjugate gradients need a symmetric problem, and this one has vertical advection. Use bicgstab, or set the advection to 0.");
        string? ofMultigrid = options.Profiles is not null ? "profiles"
            : options.SmoothingSteps is not null ? "smoothing-steps"
            : options.CoarseSteps is not null ? "coarse-steps"
            : options.Grids is not null ? "grids" : null;
        ChoosesMethod = ofMultigrid is null
            && options is { Krylov: null, Preconditioner: null, Form: null, Precision: not AtmospherePrecision.Single };
        IsMultigrid = options.Preconditioner is { } given
            ? given == AtmospherePreconditioner.Multigrid
            : ChoosesMethod || !isCg || ofMultigrid is not null;
        Require(
            IsMultigrid || ofMultigrid is null, ofMultigrid!, $"{ofMultigrid} is an option of multigrid, not of the line preconditioner.");
        Require(IsMultigrid || Krylov != KrylovMethod.None, "preconditioner", "the line preconditioner needs cg or bicgstab round it.");
        Require(options.Form is null || (isCg && !IsMultigrid), "form",
            "the form applies only to conjugate gradients with the line preconditioner.");
        Form = isCg && !IsMultigrid ? options.Form ?? ConjugateGradientForm.Interleaved : null;
        bool isSingle = options.Precision == AtmospherePrecision.Single;
        Require(!isSingle || IsMultigrid || isCg, "precision", "BiCGStab with the line preconditioner has only double precision.");
        Require(!isSingle || Form != ConjugateGradientForm.Csr, "precision",
            "the csr form has only double precision, since a diagonal in single precision loses the reaction.");
        SmoothingSteps = options.SmoothingSteps ?? 2;

        List<ShellGrid> grids = [model.Grid];
        while (IsMultigrid && grids.Count != options.Grids && grids[^1].Coarser is { } coarser)
            grids.Add(coarser);
        Grids = grids;
        Require((long)model.Grid.Count * Stencil.WidthOf(model.Grid, IsConsistent) <= Array.MaxLength, "flux",
            "the consistent flux cannot list the neighbours of so many columns; use fewer.");
        int usual = Math.Max(LeastColumns, 1 << int.Log2(Math.Max(1, Math.Min(UsualValues / Stride, model.Grid.Count / UsualTiles))));
        TileColumns = Math.Min(options.TileColumns ?? usual, (IsConsistent ? MostValues / 2 : MostValues) / Stride);
    }

    public AtmosphereModel Model { get; }

    public AtmosphereOptions Options { get; }

    public HorizontalFlux Flux { get; }

    public bool IsConsistent => Flux == HorizontalFlux.Consistent;

    public KrylovMethod Krylov { get; }

    /// <summary>Whether the user has left the method open. Multigrid alone is no faster, and stalls at the floor of rounding.</summary>
    public bool ChoosesMethod { get; }

    /// <summary>Whether that choice has fallen on multigrid, where line CG would serve too.</summary>
    public bool ReplacesLineCg => ChoosesMethod && Krylov == KrylovMethod.ConjugateGradient;

    public bool IsMultigrid { get; }

    /// <summary>Whether the cycle is adapted to the values of α_S and β. Otherwise it is the second paper's.</summary>
    public bool AdaptsCycle => IsConsistent || ReplacesLineCg;

    /// <summary>Null but for line-preconditioned conjugate gradients.</summary>
    public ConjugateGradientForm? Form { get; }

    public int SmoothingSteps { get; }

    /// <summary>Finest first.</summary>
    public IReadOnlyList<ShellGrid> Grids { get; }

    public int TileColumns { get; }

    private int Stride => ColumnShape.StrideOf(Model.Layers.Levels);

    /// <summary>Coarser grids have smaller tiles, so that all workers find some, until tasks would get too small.</summary>
    public int TileColumnsOn(int grid) => Math.Min(TileColumns, Math.Max(LeastColumns, TileColumns >> grid));

    /// <summary>Refuses a plan that will not fit, by arithmetic alone, and gives the estimate of its peak.</summary>
    /// <param name="exact">What the true operator stores.</param>
    /// <param name="cycle">What the multigrid cycle stores.</param>
    public long VerifyMemory(TaskRuntime runtime, StoredProfiles exact, StoredProfiles cycle, bool isSingle)
    {
        int size = isSingle ? sizeof(float) : sizeof(double), sides = Stencil.WidthOf(Model.Grid, IsConsistent);
        double rim = Math.Min(1, Model.Grid.Sides * 1.5 / Math.Sqrt(TileColumns));
        double outer = rim + Planes(exact) + (Form is not null ? 5 : Krylov switch
        {
            KrylovMethod.None => 3,
            KrylovMethod.ConjugateGradient => 5,
            _ => IsMultigrid ? 7 : 9,
        });
        double stored = Form == ConjugateGradientForm.Csr ? (12 * (sides + 3)) + 4 + 24 : 0;
        double bytes = (double)Model.Grid.Count * Stride * ((outer * (IsMultigrid ? sizeof(double) : size)) + stored);
        double tasks = 0, tables = 0;
        foreach (var (at, grid) in Grids.Index())
        {
            int colours = IsConsistent ? 8 : 3, sweeps = at == Grids.Count - 1 ? CoarseSteps(1) : 2 * SmoothingSteps;
            tasks += (IsMultigrid ? 6 + (colours * sweeps) : 15) * (double)grid.Count / TileColumnsOn(at);
            tables += grid.Count * (IsConsistent ? 3 * ColumnBytes : ColumnBytes);
            bytes += IsMultigrid ? (double)grid.Count * Stride * size * (2.25 + rim + Planes(cycle)) : 0;
        }

        string advice = TileColumns < LeastColumns ? "use larger tiles or a smaller grid" : "use fewer columns or levels";
        double graphs = tasks * (IsConsistent ? ConsistentTaskBytes : TaskBytes);
        return (long)MemoryBudget.Verify(runtime, new MemoryNeed { Fields = bytes, Heap = tables, Graphs = graphs }, advice);

        int Planes(StoredProfiles profiles) => new ColumnShape(1, 1, sides, profiles).Planes;
    }

    /// <summary>They grow with the square of the Courant number. One column, or a hierarchy that was cut short, gets one.</summary>
    /// <param name="diffusivity">α_S over β.</param>
    public int CoarseSteps(double diffusivity) => Options.CoarseSteps ?? (Grids[^1] is { Count: > 1, Coarser: null } grid
        ? (int)Math.Clamp(Math.Ceiling(3 * Model.Omega * Model.Omega * diffusivity * grid.Count / grid.TotalArea), 1, MostCoarseSteps)
        : 1);
}
