using System.Numerics;

namespace TaskSolver.Solvers.Darcy;

/// <summary>The checked options, with the defaults filled in. They depend only on the problem, and on whether a device solves it.</summary>
internal sealed class DarcyPlan
{
    /// <summary>The steps of a GMRES cycle round the factorisation, which needs few.</summary>
    public const int DirectRestart = 6;

    public const int HighestDegree = 10;

    /// <summary>The entries of a tile's matrices, which then about fill a core's second-level cache.</summary>
    private const int TileEntries = 1 << 16, LeastTileCells = 16, MostTileCells = 4096;
    private const int LongestRestart = 50, ShortestRestart = 12;
    private const double RestartBytes = 500e6;
    private const string MemoryAdvice = "use fewer cells or a lower degree";

    public DarcyPlan(DarcyModel model, DarcyOptions options, bool isOnDevice)
    {
        (Options, var mesh) = (options, model.Skeleton.Mesh);
        IsFullCycle = options.Cycle == MultigridCycle.Full;
        bool isSymmetric = model.IsSymmetric && !IsFullCycle;
        Krylov = options.Krylov ?? (isSymmetric ? KrylovMethod.ConjugateGradient : KrylovMethod.Gmres);
        Refusals.Require(isSymmetric || Krylov != KrylovMethod.ConjugateGradient, "krylov", "conjugate gradients need symmetry, but "
            + $"{(IsFullCycle ? "full multigrid is" : "nipg-h and iipg-h are")} not symmetric. Use gmres.");

        Survey = new CellSurvey(model);
        Multigrid = options.Multigrid
            ?? (Survey.JumpsInHdg || Survey.IsStretched ? DarcyMultigrid.DirichletToNeumann : DarcyMultigrid.Nested);
        Smoother = options.Smoother
            ?? (Multigrid == DarcyMultigrid.Nested && options.Damping is null ? TraceSmoother.Fsai : TraceSmoother.BlockJacobi);
        Refusals.Require(options.Damping is null || Smoother == TraceSmoother.BlockJacobi, "damping", "only block-jacobi takes a damping.");
        int sides = mesh.Cells.Items.Length / mesh.CellCount, size = new OrthonormalBasis(mesh.ShapeOf(0).Facet, model.Degree).Size;
        int fitting = (int)BitOperations.RoundUpToPowerOf2((uint)(TileEntries / (sides * sides * size * size)));
        int usual = Math.Clamp(fitting, LeastTileCells, MostTileCells);
        bool takesLargeTiles = isOnDevice && TraceRetiling.Serves(Krylov) && Smoother != TraceSmoother.GaussSeidel;
        TileCells = options.TileCells ?? (takesLargeTiles ? TraceRetiling.CellsOnDevice(usual, mesh.CellCount) : usual);
        double vector = sizeof(double) * (double)model.Skeleton.FacetCount * size;
        Restart = (int)Math.Clamp(RestartBytes / (2 * vector), ShortestRestart, LongestRestart);
        DirectVectorBytes = Gmres<double>.Vectors(DirectRestart) * vector;
    }

    public DarcyOptions Options { get; }

    public CellSurvey Survey { get; }

    public DarcyMultigrid Multigrid { get; }

    public TraceSmoother Smoother { get; }

    public KrylovMethod Krylov { get; }

    public bool IsFullCycle { get; }

    public int TileCells { get; }

    /// <summary>The steps of a GMRES cycle.</summary>
    public int Restart { get; }

    /// <summary>The estimate of the peak memory, once that has been verified.</summary>
    public double Bytes { get; private set; }

    /// <summary>What the iteration round a factorisation needs beside that, at most.</summary>
    public double DirectVectorBytes { get; }

    /// <summary>Whether a factorisation may take over from a slow cycle. Whoever has chosen the cycle wants that one.</summary>
    public bool MayFactorise => Options is
    { Multigrid: null, Smoother: null, SmoothingSteps: null, Damping: null, Cycle: null, Coarsest: null, Krylov: not KrylovMethod.None };

    /// <summary>Refuses a mesh, before it is made, if not even the leanest method would fit.</summary>
    public static void VerifyMemory(TaskRuntime runtime, double cells, CellShape shape, int degree) =>
        MemoryBudget.Verify(runtime, DarcyMemory.Least(cells, shape, degree), MemoryAdvice);

    public static void VerifyMemory(TaskRuntime runtime, double fieldBytes) => MemoryBudget.Verify(runtime, fieldBytes, MemoryAdvice);

    public void VerifyMemory(TaskRuntime runtime, DarcyModel model) => Bytes = MemoryBudget.Verify(
        runtime, DarcyMemory.Of(this, model.Skeleton, model.Degree, runtime.Workers),
        MemoryAdvice + (Options.TileCells is null ? "" : ", or the default tile size"));
}
