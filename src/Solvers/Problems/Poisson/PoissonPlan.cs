using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The choices that follow from the problem: tiles, basis, precision and smoothers.</summary>
/// <remarks>Of the runtime, only <see cref="IsOnDevice"/> counts, so that results do not depend on the workers or processes.</remarks>
internal sealed record PoissonPlan
{
    /// <summary>By default, a sweep's three vectors on one tile stay in a core's second-level cache.</summary>
    private const int CachedUnknowns = 49152;
    private const int LeastTiles = 16;

    /// <summary>The most values in a tile's vector, which keeps every block and work space within 32-bit lengths.</summary>
    private const int MostTileUnknowns = 1 << 22;
    private const int MostTileFactors = 1 << 28;

    /// <summary>What the exact blocks of rough cells may take in a large problem: about as much as everything else.</summary>
    private const int MostFactorsPerUnknown = 32;

    /// <summary>Beyond any of these, a cycle in single precision costs iterations.</summary>
    private const double MostSingleCondition = 1e7, MostSingleContrast = 200, MostSingleStretch = 16;

    /// <summary>Beyond this contrast, coarser grids blur too much, and the modal basis loses constants to rounding.</summary>
    private const double MostRegularContrast = 1e5;

    /// <summary>Beyond this contrast times the thinnest cells that would span the domain, rounding of u would show in a flow.</summary>
    private const double MostPlainContrast = 1e8;

    /// <summary>Algebraic multigrid is one task, so a larger grid of equal cells is better served by coarser grids.</summary>
    private const double MostAlgebraicCells = 3e5;

    /// <summary>Beyond this aspect ratio, solving with stacks of cells is quicker than more smoothing steps.</summary>
    private const double MostSmoothedStretch = 32;

    /// <summary>Semi-coarsening blurs layers, so its iterations can grow with the root of the contrast.</summary>
    private const double MostSemiCoarsenedContrast = 30;

    /// <summary>The work of a solve with stacks, over that on a mesh of cubes.</summary>
    private const double StackWork = 6;

    /// <summary>Beyond this condition number, the rounding of the modal basis would show in the solution.</summary>
    private const double MostRegularCondition = 1e11;

    /// <summary>Null if the tiles are alike.</summary>
    private readonly BoxTiling? stackTiling;
    private readonly bool areStacksWhole;

    /// <param name="maySemiCoarsen">False once the survey has ruled out <see cref="SemiCoarsening"/>.</param>
    public PoissonPlan(PoissonModel model, PoissonOptions options, bool isOnDevice, bool maySemiCoarsen = true)
    {
        (Model, Options, IsOnDevice) = (model, options, isOnDevice);
        int most = Math.Min(MostTileUnknowns / Rows(model.Degree), IsDense ? MostTileFactors / FactorEntries : int.MaxValue);
        bool isStretched = model.Mesh.CellCount <= MostAlgebraicCells
            && Smoothing.AspectRatio(model, hasStacks: false) > MostSmoothedStretch * Smoothing.AspectRatio(model, hasStacks: true);
        ForgoesStacks = isStretched && maySemiCoarsen && !IsDense && !model.Mesh.IsGraded
            && SemiCoarsening.Work(SemiCoarsening.Of(model)) < StackWork;
        HasThinCells = !IsDense && (model.Mesh.IsGraded || (isStretched && !ForgoesStacks));
        TileCells = Math.Min(options.TileCells ?? DefaultTileCells(), most);
        TileShape = BoxTiling.Shape(model.Mesh.Cells, TileCells, Index3.One);
        if (HasThinCells && options.TileCells is null)
            (stackTiling, areStacksWhole) = GrowTiles(most);
        HasStacks = !IsDense && (model.Mesh.IsGraded || areStacksWhole);
        stackTiling = HasStacks ? stackTiling : null;
        IsIrregular = model.Mesh.IsGraded || HasStacks;
        IsNodal = IsDense || IsIrregular;
        var counts = BoxTiling.Counts(model.Mesh.Cells, TileShape);
        Tiles = (double)counts.X * counts.Y * counts.Z;
        StoredBlocks = options.Blocks == BlockInverse.Dense ? PaddedCells : 0;
        Smoothing = new Smoothing(model, Tiles, IsIrregular, areStacksWhole, maySemiCoarsen && !IsIrregular);
    }

    public PoissonModel Model { get; private init; }

    public PoissonOptions Options { get; private init; }

    /// <inheritdoc cref="TaskRuntime.OffloadsAll"/>
    public bool IsOnDevice { get; }

    public int TileCells { get; }

    public Index3 TileShape { get; }

    public double Tiles { get; }

    /// <summary>About the number of cells with their padding lanes.</summary>
    public double PaddedCells => Tiles * Simd.Padded((int)Math.Ceiling(Model.Mesh.CellCount / Tiles));

    /// <summary>The number of exact blocks whose factors are stored, with their padding lanes.</summary>
    public double StoredBlocks { get; private init; }

    /// <summary>The most nodes in a tile of a continuous level, where each node is far less work than a cell.</summary>
    /// <remarks>A device needs a launch more for each task on a level of several tiles, but one worker sets up a whole tile.</remarks>
    public int TileNodes => IsOnDevice ? Math.Min(256 * TileCells, 1 << 19) : Math.Clamp(16 * TileCells, 256, 8192);

    public Smoothing Smoothing { get; private init; }

    /// <summary>Whether the cells' aspect ratio costs extra smoothing. One of 8 does not, whatever rounding does to it.</summary>
    public bool IsStretched => Smoothing.Stretch.Needed > 8.5;

    public bool IsDense => Options.Blocks != BlockInverse.Tensor;

    public int FactorEntries => Rows(Model.Degree) * (Rows(Model.Degree) + 1) / 2;

    /// <summary>Whether the finest level has the nodal basis.</summary>
    public bool IsNodal { get; private init; }

    /// <summary>
    /// Whether cells are unequal, cut or very thin, or the contrast is high. K is then directional, and there is only one DG level.
    /// </summary>
    public bool IsIrregular { get; private init; }

    /// <summary>Whether algebraic multigrid takes the place of the coarser grids.</summary>
    public bool IsAlgebraic => IsIrregular && (Model.Mesh.IsGraded || Model.Mesh.CellCount <= MostAlgebraicCells);

    /// <summary>Whether it counts on <see cref="SemiCoarsening"/> for cells that would otherwise be solved in stacks.</summary>
    public bool ForgoesStacks { get; }

    /// <summary>Whether default tiles grow round stacks of thin cells. The tile size then does not tell what the tiles are.</summary>
    public bool HasThinCells { get; }

    /// <summary>Whether <see cref="StackBlocks{T}"/> serve the thin cells.</summary>
    public bool HasStacks { get; }

    /// <summary>The number of those.</summary>
    public double StackedCells { get; private init; }

    /// <summary>Whether the set-up solves once, to find the <see cref="CellOffsets"/>.</summary>
    public bool NeedsFirstSolve { get; private init; }

    public bool HasBaseline => NeedsFirstSolve || Model.Offset != 0;

    /// <summary>Whether the V-cycle runs in single precision.</summary>
    public bool IsSingle { get; private init; } = true;

    /// <summary>The estimate that memory was checked against.</summary>
    public double Bytes { get; init; }

    public string MemoryAdvice => "use fewer cells or a lower degree"
        + (Options.Blocks == BlockInverse.Dense ? ", or blocks that are not stored" : "")
        + (Options.TileCells is null ? "" : ", or the default tile size");

    /// <summary>The unknowns of a cell at a degree.</summary>
    public int Rows(int degree) => Index3.Uniform(Model.Mesh.Dimension, degree + 1, 1).Volume;

    /// <summary>The plan for the coefficients that the survey found. Before it, the plan is the one that needs least memory.</summary>
    public PoissonPlan After(CoefficientSurvey survey)
    {
        // A bound from below on the smallest eigenvalue, in units in which the largest is about 1.
        var mesh = Model.Mesh;
        double least = survey.Scale * Math.Max(0, survey.Reaction.Least);
        for (int axis = 0; axis < mesh.Dimension; axis++)
        {
            double wave = Math.PI / 2 * Model.DirichletSides(axis) / mesh.Cells[axis];
            least += survey.DiffusionScale * survey.Diffusion.Least * mesh.Stiffness(axis) * wave * wave;
        }

        bool isIrregular = IsIrregular || survey.WorstCut.Spread > 0 || survey.Contrast > MostRegularContrast
            || (least * MostRegularCondition < 1 && mesh.CellCount <= MostAlgebraicCells);
        double span = Enumerable.Range(0, mesh.Dimension).Max(axis => mesh.Cells[axis] / mesh.Narrowest(axis));
        bool semiCoarsens = !isIrregular && survey.Contrast <= MostSemiCoarsenedContrast;
        var smoothing = new Smoothing(Model, Tiles, isIrregular, areStacksWhole, semiCoarsens);
        var last = smoothing.Grids[^1].Mesh;
        return this with
        {
            IsIrregular = isIrregular,
            IsNodal = IsDense || isIrregular || survey.VariesInCells,
            Smoothing = smoothing,
            StackedCells = survey.ThinCounts.Sum(count => (double)count),
            NeedsFirstSolve = survey.Contrast * span > MostPlainContrast && Model.HasDirichletData,
            IsSingle = !isIrregular && least * MostSingleCondition > 1 && survey.Contrast <= MostSingleContrast
                && last.Stiffness(last.WidestAxis) * MostSingleStretch * MostSingleStretch >= 1,
            StoredBlocks = IsDense ? StoredBlocks : AffordableBlocks(survey.RoughCounts),
        };
    }

    /// <summary>The plan for a bound on the solution, on the same tiles.</summary>
    public PoissonPlan ForBound(CellMean bound, CoefficientSurvey survey) =>
        (this with { Model = Model.Bounded(bound), Options = Options with { Blocks = BlockInverse.Tensor, Krylov = null } }).After(survey);

    public BoxTiling MakeTiling() => stackTiling ?? new BoxTiling(Model.Mesh.Cells, TileShape);

    /// <summary>Tiles that hold whole stacks of thin cells if those fit, and whether they do.</summary>
    private (BoxTiling Tiling, bool AreWhole) GrowTiles(int mostCells)
    {
        var whole = ThinCells.Tiling(Model.Mesh, TileShape, int.MaxValue);
        return Enumerable.Range(0, whole.Count).All(tile => whole[tile].Size.Volume <= mostCells)
            ? (whole, true)
            : (ThinCells.Tiling(Model.Mesh, TileShape, (int)Math.Pow(mostCells, 1.0 / Model.Mesh.Dimension)), false);
    }

    /// <summary>The rough cells, if their factors are within the limits; else none.</summary>
    private double AffordableBlocks(IReadOnlyList<int> roughCells)
    {
        double blocks = roughCells.Sum(count => (double)Simd.Padded(count));
        double allowed = Math.Max(MostTileFactors, MostFactorsPerUnknown * Model.Mesh.CellCount * Rows(Model.Degree));
        return blocks * FactorEntries <= allowed && (double)roughCells.Max() * FactorEntries <= MostTileFactors ? blocks : 0;
    }

    private int DefaultTileCells()
    {
        // Dense blocks bound a tile by their factors, which may take 16 times the room of a vector.
        double values = Math.Max(Rows(Model.Degree), IsDense ? FactorEntries / 16.0 : 0);
        if (IsOnDevice && !HasThinCells)
            return DeviceTiles.Cells(Model.Mesh.CellCount, values);
        double cells = Math.Min(CachedUnknowns / values, Model.Mesh.CellCount / LeastTiles);
        return 1 << BitOperations.Log2((uint)Math.Max(Simd.MostLanes, cells));
    }
}
