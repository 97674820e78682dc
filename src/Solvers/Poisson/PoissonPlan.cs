using System.Numerics;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The choices that follow from the problem alone: tiles, basis, precision and smoothers. None depends on the runtime.</summary>
internal sealed record PoissonPlan
{
    /// <summary>By default, a sweep's three vectors on one tile stay in a core's second-level cache.</summary>
    private const int CachedUnknowns = 32768;
    private const int LeastTiles = 16;

    /// <summary>The most values in a tile's vector, which keeps every block and work space within 32-bit lengths.</summary>
    private const int MostTileUnknowns = 1 << 22;
    private const int MostTileFactors = 1 << 28;

    /// <summary>Beyond this condition number of the operator's blocks or of the coarse levels, a float cycle costs iterations.</summary>
    private const double SinglePrecisionLimit = 1e7;

    public PoissonPlan(PoissonModel model, PoissonOptions options)
    {
        (Model, Options) = (model, options);
        if (!Enum.IsDefined(options.Blocks))
            throw new InputException($"there is no block solve {options.Blocks}.") { Key = "blocks" };
        if (!Enum.IsDefined(options.Krylov))
            throw new InputException($"there is no Krylov method {options.Krylov}.") { Key = "krylov" };
        if (options.TileCells < 1)
            throw new InputException($"a tile must have at least 1 cell, not {options.TileCells}.") { Key = "tile" };

        int most = Math.Min(MostTileUnknowns / Rows(model.Degree), IsDense ? MostTileFactors / FactorEntries : int.MaxValue);
        TileCells = Math.Min(options.TileCells ?? DefaultTileCells(), most);
        TileShape = BoxTiling.Shape(model.Mesh.Cells, TileCells, Index3.One);
        IsNodal = IsDense;
        Smoothing = new Smoothing(model);
    }

    public PoissonModel Model { get; }

    public PoissonOptions Options { get; }

    public int TileCells { get; }

    public Index3 TileShape { get; }

    /// <summary>The most nodes in a tile of a continuous level, where each node is far less work than a cell.</summary>
    public int TileNodes => Math.Clamp(16 * TileCells, 256, 8192);

    public Smoothing Smoothing { get; }

    public bool IsDense => Options.Blocks != BlockInverse.Tensor;

    public int FactorEntries => Rows(Model.Degree) * (Rows(Model.Degree) + 1) / 2;

    /// <summary>Whether the finest level has the nodal basis.</summary>
    public bool IsNodal { get; private init; }

    /// <summary>Whether the V-cycle runs in single precision.</summary>
    public bool IsSingle { get; private init; } = true;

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

        return this with { IsNodal = IsDense || survey.VariesInCells, IsSingle = least * Tune.Get("SINGLE", SinglePrecisionLimit) > 1 };
    }

    private int DefaultTileCells()
    {
        double cells = Math.Min((double)CachedUnknowns / Rows(Model.Degree), Model.Mesh.CellCount / LeastTiles);
        if (IsDense)
            cells = Math.Min(cells, 16.0 * CachedUnknowns / FactorEntries);
        return 1 << BitOperations.Log2((uint)Math.Max(Simd.MostLanes, cells));
    }
}
