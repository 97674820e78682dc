using System.Numerics;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>The checked options, with the defaults filled in. They depend only on the problem, and on whether a device solves it.</summary>
internal sealed class ElasticityPlan
{
    private const int TileEntries = 1 << 19, LeastTileCells = 16, MostTileCells = 512, LeastTiles = 16;
    private const int UsualSteps = 3, UsualCoarseDofs = 1500, LongestRestart = 50, ShortestRestart = 25;
    private const double RestartBytes = 1e9;
    private const string MemoryAdvice = "use fewer cells or a lower degree";

    /// <summary>The λ/μ from which the cells' mean pressures as unknowns save more iterations than they cost.</summary>
    private const double NearlyIncompressible = 25;

    public ElasticityPlan(ElasticityModel model, ElasticityOptions options, bool isOnDevice)
    {
        Options = options;
        bool wantsCg = options.Krylov == KrylovMethod.ConjugateGradient;
        SplitsPressure = !wantsCg && model.Materials.Any(material => material.Lambda > NearlyIncompressible * material.Mu);
        Krylov = options.Krylov ?? (SplitsPressure ? KrylovMethod.Gmres : KrylovMethod.ConjugateGradient);
        SmoothingSteps = options.SmoothingSteps ?? UsualSteps;
        CoarseDofs = options.CoarseDofs ?? UsualCoarseDofs;

        int cells = model.Skeleton.CellCount, size = FacetSize(model.Degree);
        int wanted = Math.Min(TileEntries / (16 * size * size), cells / LeastTiles);
        int usual = Math.Clamp((int)BitOperations.RoundUpToPowerOf2((uint)wanted), LeastTileCells, MostTileCells);
        TileCells = options.TileCells ?? (isOnDevice && CanRetile ? TraceRetiling.CellsOnDevice(usual, cells) : usual);
        double vector = sizeof(double) * (double)model.Skeleton.FacetCount * size;
        Restart = (int)Math.Clamp(RestartBytes / (2 * vector), ShortestRestart, LongestRestart);
    }

    public ElasticityOptions Options { get; }

    /// <summary>Whether the system has <see cref="MeanPressures"/>.</summary>
    public bool SplitsPressure { get; }

    public KrylovMethod Krylov { get; }

    public int SmoothingSteps { get; }

    public int CoarseDofs { get; }

    public int TileCells { get; }

    /// <summary>Whether a solve can go on from a checkpoint of another tile size.</summary>
    public bool CanRetile => !SplitsPressure && TraceRetiling.Serves(Krylov);

    /// <summary>The steps of a GMRES cycle.</summary>
    public int Restart { get; }

    /// <summary>The estimate of the peak memory, once that has been verified.</summary>
    public double Bytes { get; private set; }

    public static int FacetSize(int degree) => 3 * (degree + 1) * (degree + 2) / 2;

    /// <summary>The degrees of the levels below the finest. Degree 0 is none of them, since it cannot turn without strain.</summary>
    public static int[] LowerDegrees(int degree) => degree > 3 ? [2, 1] : degree > 1 ? [1] : [];

    /// <summary>Refuses a mesh, before it is made, if it would not fit.</summary>
    public static void VerifyMemory(TaskRuntime runtime, double cells, int degree) =>
        MemoryBudget.Verify(runtime, Memory(cells, degree), MemoryAdvice);

    /// <summary>The constants are measured, and MemoryEstimateTests holds them.</summary>
    public void VerifyMemory(TaskRuntime runtime, ElasticityModel model)
    {
        // For each task of an iteration, with its part of the other graphs, of the blocks and of the halos.
        const double TaskBytes = 1700;
        const int OtherTasks = 9, UsualIterations = 30;
        double cells = model.Skeleton.CellCount, tiles = Math.Ceiling(cells / TileCells), size = FacetSize(model.Degree);
        double tasks = OtherTasks + ((LowerDegrees(model.Degree).Length + 1) * ((4 * SmoothingSteps) + 2));

        // A worker condenses a batch of cells at a time.
        double work = sizeof(double) * (Simd.MostLanes / 2) * Math.Pow(4 * size, 2);
        var need = Memory(cells, model.Degree) + new MemoryNeed
        {
            Work = Math.Min(runtime.Workers, tiles) * work,
            Graphs = tiles * tasks * TaskBytes,
        };
        if (Krylov == KrylovMethod.Gmres)
            need += Gmres<double>.Memory(Restart, UsualIterations, sizeof(double) * size * model.Skeleton.FacetCount, tiles);
        Bytes = MemoryBudget.Verify(runtime, need, MemoryAdvice + (Options.TileCells is null ? "" : ", or the default tile size"));
    }

    /// <summary>The part that no option changes.</summary>
    private static MemoryNeed Memory(double cells, int degree)
    {
        const int Blocks = 18, Vectors = 4, IterationVectors = 6, CoarseLevelBytes = 1300, PatternBytes = 1000;
        double values = (RecoveringSolver.Fields * new OrthonormalBasis(CellShape.Tetrahedron, degree + 1).Size)
            + (2 * IterationVectors * FacetSize(degree))
            + LowerDegrees(degree).Append(degree).Select(FacetSize).Sum(size => (Blocks * size * size) + (2 * Vectors * size));
        return new() { Fields = cells * (CoarseLevelBytes + (sizeof(double) * values)), Heap = cells * PatternBytes };
    }
}
