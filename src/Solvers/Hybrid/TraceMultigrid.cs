namespace TaskSolver.Solvers.Hybrid;

/// <summary>Stacks multigrid levels under a trace operator, each from the one above it.</summary>
internal sealed class TraceMultigrid(BlockAlgebra algebra, TraceSpace space, BlockMatrix finest, int degree, TraceSmoother kind)
{
    /// <summary>Lanczos's method underestimates the largest eigenvalue, but by less than this factor.</summary>
    private const double Margin = 1.04;

    /// <summary>The ratio of the eigenvalues that a polynomial damps. A Krylov method takes care of a few below them.</summary>
    private const double Range = 4, LoneRange = 7, DenseRange = 2.2;

    /// <summary>The unknowns of a coarse tile beside a device, unless its level is so large that the tiles grow.</summary>
    private const int UnknownsOnDevice = 2048;

    private readonly long tileEntries = (long)space.TileCells * finest.Height * finest.Height;
    private readonly List<BlockLevel> levels = [];
    private readonly Lazy<Sparsity> diagonal = new(() => Sparsity.Diagonal(space.Items));
    private readonly Lazy<Lists> patches = new(space.RidgePatches);

    /// <summary>All degrees share the pattern of their factors.</summary>
    private (Sparsity Of, Sparsity Lower)? triangles;

    public BlockAlgebra Algebra => algebra;

    public TraceSpace Space => space;

    /// <summary>The operator of the coarsest level so far.</summary>
    public BlockMatrix Current { get; private set; } = finest;

    /// <summary>The degree of the coarsest level so far that lies on the mesh's own facets.</summary>
    public int Degree { get; private set; } = degree;

    public IReadOnlyList<BlockLevel> Levels => levels;

    /// <summary>The names of all levels, finest first.</summary>
    public List<string> Names { get; } = [$"degree {degree}"];

    /// <summary>Block Jacobi's factor, if the user has chosen it.</summary>
    public double? Damping { get; init; }

    /// <summary>Whether the cycle runs without a Krylov method.</summary>
    public bool IsAlone { get; init; }

    /// <summary>Adds a level of a lower degree on the same facets, whose cell matrices are the Galerkin products.</summary>
    public void LowerDegree(int lower, int steps)
    {
        double[,] embedding = new TraceBasis(space.FacetShape, Degree).Embedding(new TraceBasis(space.FacetShape, lower));
        var prolongation = algebra.Uniform("embedding", diagonal.Value, embedding);
        var restriction = algebra.Uniform("truncation", diagonal.Value, Tables.Transposed(embedding));
        LowerDegree(lower, steps, new(prolongation, restriction), algebra.Galerkin($"degree {lower}", Current, embedding));
    }

    public void LowerDegree(int lower, int steps, BlockTransfer transfer, BlockMatrix coarse)
    {
        Descend(Smoother(steps), transfer, coarse, $"degree {lower}");
        Degree = lower;
    }

    /// <summary>Adds the level of the Galerkin product PᵀAP, below the <see cref="Current"/> one, which gets the smoother.</summary>
    public void Descend(ISmoother<double> smoother, BlockMatrix prolongation, string name)
    {
        var restriction = algebra.Transpose("restriction", prolongation);
        Descend(smoother, new(prolongation, restriction), algebra.Galerkin(name, restriction, Current, prolongation), name);
    }

    public void Descend(ISmoother<double> smoother, BlockTransfer transfer, BlockMatrix coarse, string name)
    {
        levels.Add(new BlockLevel(algebra.Workspace, Names[^1], Current, smoother, transfer));
        Names.Add(name);
        Current = coarse;
    }

    /// <summary>Tiles for the next level, of about as many values as the finest has. The coarsest is one tile.</summary>
    public ItemTiling TilesFor(int count, int size, bool isCoarsest)
    {
        var runtime = algebra.Workspace.Runtime;
        int most = (int)Math.Clamp(tileEntries / size / size, 1, 1 << 20);

        // A device's large tiles would leave a coarse level's set-up to one worker.
        if (runtime.OffloadsAll)
            most = Math.Min(most, TraceRetiling.CellsOnDevice(UnknownsOnDevice / size, count));
        return ItemTiling.Even(runtime, count, isCoarsest ? int.MaxValue : most, levels.Count + 1);
    }

    /// <summary>The chosen smoother for the <see cref="Current"/> level.</summary>
    public ISmoother<double> Smoother(int steps)
    {
        var matrix = Current;
        bool isOnMesh = matrix.Sparsity.Rows == space.Items;
        if (kind == TraceSmoother.Schwarz && isOnMesh)
        {
            // No eigenvalue exceeds the number of patches that meet one cell.
            var skeleton = space.Skeleton;
            int overlap = skeleton.Dimension == 3 ? 6 : Enumerable.Range(0, skeleton.CellCount).Max(skeleton.SidesOf);
            var sum = algebra.PatchInverse("Schwarz smoother", matrix, patches.Value);
            return new PolynomialSmoother<double>(matrix, sum, Chebyshev.Factors(steps, overlap, Range));
        }

        if (kind is TraceSmoother.Fsai or TraceSmoother.DenseFsai)
        {
            var product = Fsai(matrix);
            double range = kind == TraceSmoother.DenseFsai ? DenseRange : IsAlone ? LoneRange : Range;
            double largest = Margin * Lanczos.LargestEigenvalue(algebra, matrix, product);
            return new PolynomialSmoother<double>(matrix, product, Chebyshev.Factors(steps, largest, range));
        }

        var blocks = algebra.DiagonalInverse(matrix, isOnMesh ? diagonal.Value : null);
        if (kind != TraceSmoother.BlockJacobi)
            return new GaussSeidelSmoother(algebra.Workspace, matrix, blocks, steps);
        double damping = Damping ?? Math.Min(1, 2 / Margin / Lanczos.LargestEigenvalue(algebra, matrix, blocks));
        return new PolynomialSmoother<double>(matrix, blocks, Enumerable.Repeat(new SmoothingStep(0, damping), steps));
    }

    /// <summary>Factorises the coarsest level, which must be one tile. No level can be added after it.</summary>
    public IPreconditioner<double> Finish(bool isFull)
    {
        var coarsest = DirectSolver<double>.OfBlocks(algebra, Current);
        var transfers = levels.SelectMany(level => new[] { level.Transfer.Prolongation.Sparsity, level.Transfer.Restriction.Sparsity });
        Sparsity[] factors = triangles is var (_, lower) ? [lower, lower.Transposed] : [];
        foreach (var sparsity in transfers.Concat(factors).Except(levels.Select(level => level.Matrix.Sparsity)))
            sparsity.KeepOnlyHalos();
        return isFull ? new FullCycle(algebra.Workspace, [.. levels], coarsest) : new VCycle<double>(algebra.Workspace, levels, coarsest);
    }

    private FactoredInverse Fsai(BlockMatrix matrix)
    {
        if (triangles?.Of != matrix.Sparsity)
        {
            var pattern = matrix.Sparsity.Lists;
            var half = matrix.Sparsity.LowerHalf(kind == TraceSmoother.Fsai ? pattern : pattern.Then(pattern, pattern.Count));
            triangles = (matrix.Sparsity, half);
        }

        var lower = algebra.InverseFactor(matrix, triangles.Value.Lower);
        var upper = algebra.Transpose("transposed inverse factor", lower);
        return new FactoredInverse(lower, upper, algebra.Workspace.Allocate<double>("half-smoothed residual", matrix.Space));
    }

    private sealed class FactoredInverse(BlockMatrix lower, BlockMatrix upper, Field<double> between) : IBlockInverse<double>
    {
        public void AddInversion(GraphBuilder graph, Field<double> input, Field<double> output, double keep, double scale)
        {
            lower.AddInversion(graph, input, between, 0, 1);
            upper.AddInversion(graph, between, output, keep, scale);
        }
    }
}
