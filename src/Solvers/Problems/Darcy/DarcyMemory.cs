namespace TaskSolver.Solvers.Darcy;

/// <summary>Estimates a solve's memory by arithmetic alone. The constants are measured, and MemoryEstimateTests holds them.</summary>
internal static class DarcyMemory
{
    /// <summary>For each task of an iteration, with its part of the other graphs, of the blocks and of the halos.</summary>
    private const double TaskBytes = 850;

    /// <summary>For each pair of a cell's sides: the mesh with the patterns of the matrices, and the mesh alone.</summary>
    private const double PatternBytes = 60, MeshBytes = 8;

    private const int UsualSteps = 10;

    /// <summary>The matrices and vectors of a mesh with the leanest method.</summary>
    public static MemoryNeed Least(double cells, CellShape shape, int degree) => new()
    {
        Fields = cells * Enum.GetValues<DarcyMultigrid>().Min(multigrid => CellBytes(shape, degree, multigrid, TraceSmoother.GaussSeidel)),
        Heap = cells * (PatternBytes - MeshBytes) * shape.Sides.Length * shape.Sides.Length,
    };

    public static MemoryNeed Of(DarcyPlan plan, Skeleton skeleton, int degree, int workers)
    {
        var shape = skeleton.ShapeOf(0);
        int sides = shape.Sides.Length, size = new OrthonormalBasis(shape.Facet, degree).Size;
        double cells = skeleton.CellCount, tiles = Math.Ceiling(cells / plan.TileCells), pairs = cells * sides * sides;
        double unknowns = new OrthonormalBasis(shape, degree + 1).Size + (sides * size);
        var need = new MemoryNeed
        {
            Fields = cells * CellBytes(shape, degree, plan.Multigrid, plan.Smoother),
            Work = Math.Min(workers, tiles) * sizeof(double) * Simd.MostLanes * unknowns * unknowns,
            Heap = pairs * PatternBytes * (plan.Smoother is TraceSmoother.DenseFsai or TraceSmoother.Schwarz ? 1.5 : 1),
            Held = pairs * MeshBytes,
            Graphs = tiles * TasksPerTile(plan, shape, degree) * TaskBytes,
        };
        return plan.Krylov == KrylovMethod.Gmres
            ? need + Gmres<double>.Memory(plan.Restart, UsualSteps, sizeof(double) * (double)skeleton.FacetCount * size, tiles)
            : need;
    }

    /// <summary>The degrees of the levels on the mesh's own facets, from the finest.</summary>
    private static int[] Degrees(DarcyMultigrid multigrid, int degree) => multigrid == DarcyMultigrid.Nested
        ? [.. Enumerable.Range(0, degree + 1).Reverse()]
        : degree > 1 ? [degree, 1] : [degree];

    private static double CellBytes(CellShape shape, int degree, DarcyMultigrid multigrid, TraceSmoother smoother)
    {
        const int Vectors = 4, IterationVectors = 6;
        double sides = shape.Sides.Length, share = smoother switch
        {
            TraceSmoother.Schwarz => shape.Dimension == 3 ? 1.7 : shape.IsSimplex ? 1.9 : 0.9,
            TraceSmoother.Fsai => 1,
            TraceSmoother.DenseFsai => 3.3,
            _ => 0.5 / sides,
        };
        double coarseLevels = multigrid == DarcyMultigrid.Nested ? (shape.IsSimplex ? 120 : 650)
            : (shape.Dimension == 3 ? 8000 : 900) / (degree == 0 ? Math.Pow(shape.Dimension, 2) : 1);
        double values = Postprocessing.Length(shape.Dimension, new OrthonormalBasis(shape, degree + 1).Size);
        foreach (int level in Degrees(multigrid, degree))
        {
            double traces = sides * new OrthonormalBasis(shape.Facet, level).Size;
            values += ((1 + share) * traces * traces) + ((Vectors + (level == degree ? IterationVectors : 0)) * traces / 2);
        }

        return coarseLevels + (sizeof(double) * values);
    }

    /// <summary>In one iteration, for each tile of the finest level. The tiles of all levels have about as many entries.</summary>
    private static double TasksPerTile(DarcyPlan plan, CellShape shape, int degree)
    {
        const int KrylovTasks = 6, CoarseLevels = 4;
        bool isNested = plan.Multigrid == DarcyMultigrid.Nested;
        int onFacets = Degrees(plan.Multigrid, degree).Length;
        int perStep = plan.Smoother is TraceSmoother.Fsai or TraceSmoother.DenseFsai ? 6 : 4;

        // What the levels below the facets hold for each cell, as if each had a quarter of the entries of the one before.
        double entries = !isNested ? 14 : shape.Dimension == 3 ? 0.7 : shape.IsSimplex ? 2 : 4;
        double tiles = entries / Math.Pow(new OrthonormalBasis(shape.Facet, degree).Size, 2);
        return KrylovTasks + Enumerable.Range(0, onFacets + CoarseLevels).Sum(level =>
        {
            double steps = plan.Options.SmoothingSteps ?? (isNested ? 2 : (2 << level) + 1);
            return ((perStep * steps) + 2) * (plan.IsFullCycle ? level + 1 : 1)
                * (level < onFacets ? 1 : tiles / Math.Pow(4, level - onFacets + 1));
        });
    }
}
