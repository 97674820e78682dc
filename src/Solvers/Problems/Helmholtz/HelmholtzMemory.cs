namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Estimates the memory of a solve on one grid by arithmetic alone. MemoryEstimateTests holds the measured constants.</summary>
internal static class HelmholtzMemory
{
    /// <summary>GMRES's usual steps with a direct solve on a coarse level, on a regular or an adaptive grid, and without.</summary>
    private const int DirectSteps = 4, AdaptiveSteps = 6, CycleSteps = 30;

    /// <summary>Beside the solution, its residual and GMRES's basis.</summary>
    private const int GmresVectors = 7, BiCgStabVectors = 9;

    /// <param name="cells">Of all levels.</param>
    public static MemoryNeed OfGrid(HelmholtzModel model, double cells)
    {
        const double FamilyBytes = 50, LinkBytes = 60;
        int dimension = model.Dimension;
        double tiles = Tiles(model, cells), vertices = VerticesPerCell(model, cells), rim = vertices - 1;
        double vectors = (vertices * (model.IsUniform ? 2.5 : 4)) + (3.5 * rim) + (model.Shifts.CouplingVaries ? model.Channels / 2.0 : 0);
        double neighbours = Math.Pow(3, dimension);
        var need = new MemoryNeed
        {
            Fields = cells * ((6 * Math.Pow(4.0 / 3, dimension)) + 8 + (LinkBytes * rim) + (sizeof(double) * model.Width * vectors)),
            Heap = FamilyBytes * cells / neighbours,
            Graphs = tiles * (5000 + (350 * neighbours)),
        };
        if (model.Method.Krylov == KrylovMethod.None)
            return need;

        double vector = sizeof(double) * model.Width * cells * vertices;
        bool isGmres = model.Method.Krylov == KrylovMethod.Gmres;
        need += new MemoryNeed
        {
            Fields = vector * (isGmres ? GmresVectors : BiCgStabVectors),
            Graphs = tiles * (model.Method.Cycles + 2) * (isGmres ? 1 : 2) * (1800 + (170 * neighbours)),
        };
        int steps = model.DirectLevel is null ? CycleSteps : model.IsAdaptive ? AdaptiveSteps : DirectSteps;
        return isGmres ? need + Gmres<double>.Memory(model.Method.Restart(vector), steps, vector, tiles) : need;
    }

    /// <summary>The <see cref="TreePlans"/>, which only a device needs.</summary>
    public static MemoryNeed OfPlans(HelmholtzModel model, double cells)
    {
        const int VertexTables = 3, RimEntries = 24;
        double vertices = VerticesPerCell(model, cells);
        double entries = (vertices * (VertexTables + (1 << model.Dimension))) + (RimEntries * (vertices - 1));
        return new() { Fields = sizeof(int) * cells * entries };
    }

    /// <summary>Nested dissection's factors on the coarse level, which all grids of a solve share.</summary>
    public static MemoryNeed OfFactors(HelmholtzModel model)
    {
        if (model.DirectLevel is not { } level)
            return default;
        double side = HelmholtzModel.CellsAt[level] - 1;
        double systems = model.IsCoupled ? Math.Pow(model.Channels, 2) : CoarseSystem.Count(model);
        double entries = Math.Pow(side, 2 * (model.Dimension - 1)) * (model.Dimension == 2 ? 13 * Math.Log2(side) : 34);
        return new() { Fields = 2 * sizeof(double) * systems * entries };
    }

    /// <summary>Neighbouring tiles each have a copy of the vertices between them.</summary>
    private static double VerticesPerCell(HelmholtzModel model, double cells) =>
        Math.Pow(1 + Math.Pow(Tiles(model, cells) / cells, 1.0 / model.Dimension), model.Dimension);

    /// <summary>As <see cref="Subtrees"/> cuts a regular tree: into runs of the largest sibling subtrees that fit.</summary>
    private static double Tiles(HelmholtzModel model, double cells)
    {
        int slots = FamilyLayout.Of(model.Dimension).Slots;
        double mostFamilies = Math.Max(1, model.TileCells / slots), subtree = 1;
        while ((subtree * slots) + 1 <= mostFamilies)
            subtree = (subtree * slots) + 1;
        return Math.Max(1, cells / slots / ((subtree * slots) + 1) * Math.Ceiling(slots / Math.Floor(mostFamilies / subtree)));
    }
}
