namespace TaskSolver.Solvers.Poisson;

/// <summary>Estimates a plan's memory by arithmetic alone, so that it can be refused before anything is allocated.</summary>
internal sealed class PoissonMemory(PoissonPlan plan, int workers)
{
    /// <summary>The peak for each task, while its graph is compiled.</summary>
    private const double TaskBytes = 850;
    private const int TasksPerSweep = 4;

    /// <summary>The peak of algebraic multigrid's set-up for each node, in 2D and in 3D.</summary>
    private const double PlaneNodeBytes = 1050, SpaceNodeBytes = 2300;

    private readonly int dimension = plan.Model.Mesh.Dimension;
    private readonly Index3 counts = BoxTiling.Counts(plan.Model.Mesh.Cells, plan.TileShape);

    /// <summary>The operator with an input and an output.</summary>
    public MemoryNeed Operator =>
        new() { Fields = sizeof(double) * (Level(Degree, vectors: 2) + Coefficients), Graphs = Graph(1), Work = WorkSpace };

    /// <summary>The whole solver.</summary>
    public MemoryNeed Solver
    {
        get
        {
            // Each grid's cells, as a share of the finest's.
            double[] shares = [.. plan.Smoothing.Grids.Select(grid => grid.Mesh.CellCount / plan.Model.Mesh.CellCount)];
            double cycle = (shares[..^1].Sum() * Level(Degree, vectors: 3))
                + (shares[^1] * (plan.Smoothing.DgLevels.Sum(level => Level(level.Degree, vectors: 3)) + ContinuousLevels))
                + (plan.IsSingle ? Coefficients : 0)
                + (plan.StoredBlocks * plan.FactorEntries)
                + (plan.StackedCells * Bands<double>.LengthOf(1, Degree + 1, Simd.Padded(plan.Rows(Degree) / (Degree + 1))));
            int vectors = (plan.Options.Krylov == KrylovMethod.None ? 1 : 3) + (plan.HasBaseline ? 1 : 0);
            double iteration = sizeof(double) * Lanes * plan.Rows(Degree) * vectors;
            return Operator + new MemoryNeed
            {
                Fields = iteration + ((plan.IsSingle ? sizeof(float) : sizeof(double)) * cycle),
                Work = plan.IsOnDevice && !plan.IsAlgebraic ? StencilWorkSpace : 0,
                FirstHeap = plan.IsAlgebraic ? Nodes * (dimension == 2 ? PlaneNodeBytes : SpaceNodeBytes) : 0,
                Graphs = Graph(2 + (shares[..^1].Sum() * 2 * plan.Smoothing.Unstretched.Steps)
                    + (Math.Max(shares[^1], 1 / Tiles) * plan.Smoothing.DgLevels.Sum(level => 2 * level.Smoother.Steps))),
            };
        }
    }

    private int Degree => plan.Model.Degree;

    private double Tiles => plan.Tiles;

    private double Lanes => plan.PaddedCells;

    private double Coefficients =>
        Lanes * (5 + (2 * dimension) + (plan.IsNodal ? plan.Rows(Degree) * (2 + (2.0 * dimension / (Degree + 1))) : 0)
            + (plan.IsIrregular ? plan.Rows(Degree) * dimension : 0));

    /// <summary>Each node has a stencil and four more values. Semi-coarsening at worst doubles the first level.</summary>
    private double ContinuousLevels => Nodes * (plan.IsAlgebraic ? 2 + dimension : (plan.Rows(2) + 5) * 2);

    private double Nodes => Enumerable.Range(0, dimension).Aggregate(1.0, (nodes, axis) => nodes * (plan.Model.Mesh.Cells[axis] + 1.0));

    /// <summary>A few vectors at the error's Gauss points, for each worker that finds a tile.</summary>
    private double WorkSpace => Math.Min(workers, Tiles) * sizeof(double)
        * ((2.5 * Lanes / Tiles * plan.Rows(Degree + 2))
            + (plan.Options.Blocks == BlockInverse.Recompute ? Simd.MostLanes * plan.FactorEntries : 0));

    /// <summary>A worker assembles a whole tile's stencils in double precision. Only a device's tiles are large enough to count.</summary>
    private double StencilWorkSpace => sizeof(double) * (plan.Rows(2) + 3) * Math.Min(2 * Nodes, (double)workers * plan.TileNodes);

    private double Graph(double sweeps) => TaskBytes * TasksPerSweep * sweeps * Tiles;

    private double Level(int degree, int vectors)
    {
        double lines = plan.Rows(degree) / (degree + 1.0), mesh = plan.Model.Mesh.CellCount;
        double traces = Enumerable.Range(0, dimension).Sum(axis =>
            4 * ((lines * mesh * counts[axis] / plan.Model.Mesh.Cells[axis]) + (2 * Simd.MostLanes * Tiles)));
        return (vectors * Lanes * plan.Rows(degree)) + traces;
    }
}
