namespace TaskSolver.Solvers.Hybrid;

/// <summary>Stacks multigrid levels under a trace operator, each from the one above it.</summary>
internal sealed class TraceMultigrid(BlockAlgebra owner, TraceSpace space, BlockMatrix finest, int degree, TraceSmoother kind)
{
    /// <summary>Lanczos's method underestimates the largest eigenvalue, but by less than this factor.</summary>
    private const double Margin = 1.04;

    /// <summary>The ratio of the eigenvalues that a polynomial damps. A Krylov method takes care of a few below them.</summary>
    private const double Range = 4, LoneRange = 7, DenseRange = 2.2;

    /// <summary>The unknowns of a coarse tile beside a device, unless its level is so large that the tiles grow.</summary>
    private const int UnknownsOnDevice = 2048;

    /// <summary>A coarse level of a large mesh is cut into so many tiles, if each then has enough entries in a column of blocks.</summary>
    private const int CoarseTiles = 32, LeastCoarseEntries = 512;

    /// <summary>Tiles are merged only while so many remain.</summary>
    private const int LeastMergedTiles = 128;

    private readonly BlockAlgebra algebra = owner.Deferring();
    private readonly int finestArea = finest.Height * finest.Height;
    private readonly List<BlockLevel> levels = [];
    private readonly List<Unfinished> unfinished = [];
    private readonly List<double> eigenvalues = [];
    private readonly Lazy<Lists> patches = new(space.RidgePatches);

    /// <summary>The patterns of the smoothers' lower factors, finest first.</summary>
    private readonly List<Sparsity> triangles = [];
    private Sparsity? diagonal;

    /// <summary>It defers its steps, so that those of several levels overlap.</summary>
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

    private bool IsOnMesh => Current.Sparsity.Lists == space.Couplings.Lists;

    /// <summary>Adds a level of a lower degree on the same facets, whose cell matrices are the Galerkin products.</summary>
    public void LowerDegree(int lower, int steps)
    {
        double[,] embedding = new TraceBasis(space.FacetShape, Degree).Embedding(new TraceBasis(space.FacetShape, lower));
        ItemTiling fine = Current.Sparsity.Rows, coarse = lower == 1 ? LinearTiles(embedding.GetLength(1)) : fine;
        var prolongation = algebra.Uniform("embedding", Diagonal(fine, coarse), embedding);
        var restriction = algebra.Uniform("truncation", Diagonal(coarse, fine), Tables.Transposed(embedding));
        var matrix = algebra.Galerkin($"degree {lower}", Current, embedding, Current.Sparsity.On(coarse, coarse));
        LowerDegree(lower, steps, new(prolongation, restriction), matrix);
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

    /// <summary>Tiles for the next level, of at most about as many values as the finest has. The coarsest is one tile.</summary>
    public ItemTiling TilesFor(int count, int size, bool isCoarsest)
    {
        var runtime = algebra.Workspace.Runtime;
        int most = (int)Math.Clamp((long)space.TileCells * finestArea / size / size, 1, 1 << 20);

        // A device's large tiles would leave a coarse level's set-up to one worker.
        if (runtime.OffloadsAll)
            most = Math.Min(most, TraceRetiling.CellsOnDevice(UnknownsOnDevice / size, count));
        else if (kind != TraceSmoother.GaussSeidel && Math.Min(CoarseTiles, space.Tiles.Count / 2) is > 1 and int tiles)
            most = Math.Min(most, Math.Max(LeastCoarseEntries / size / size, (count / tiles) + 1));
        return ItemTiling.Even(runtime, count, isCoarsest ? int.MaxValue : most, levels.Count + 1);
    }

    /// <summary>The chosen smoother for the <see cref="Current"/> level.</summary>
    public ISmoother<double> Smoother(int steps)
    {
        var (matrix, rows) = (Current, Current.Sparsity.Rows);
        if (kind == TraceSmoother.Schwarz && IsOnMesh)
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
            return Polynomial(product, largest => Chebyshev.Factors(steps, Margin * largest, range));
        }

        var blocks = algebra.DiagonalInverse(matrix, IsOnMesh ? Diagonal(rows, rows) : null);
        if (kind != TraceSmoother.BlockJacobi)
        {
            matrix.Sparsity.FindHalos(algebra.Steps);
            return new GaussSeidelSmoother(algebra.Workspace, matrix, blocks, steps);
        }

        return Damping is { } damping
            ? new PolynomialSmoother<double>(matrix, blocks, Damped(damping))
            : Polynomial(blocks, largest => Damped(Math.Min(1, 2 / Margin / largest)));

        IEnumerable<SmoothingStep> Damped(double factor) => Enumerable.Repeat(new SmoothingStep(0, factor), steps);
    }

    /// <summary>A smoother for the <see cref="Current"/> level. It has no steps before <see cref="EstimateEigenvalues"/>.</summary>
    /// <param name="stepsFor">Gives the steps from the largest eigenvalue under the inverse.</param>
    public ISmoother<double> Polynomial(IBlockInverse<double> inverse, Func<double, IEnumerable<SmoothingStep>> stepsFor)
    {
        List<SmoothingStep> steps = [];
        unfinished.Add(new Unfinished(Current, inverse, largest => steps.AddRange(stepsFor(largest))));
        return new PolynomialSmoother<double>(Current, inverse, steps);
    }

    /// <summary>Runs the waiting steps, and finishes each <see cref="Polynomial"/>.</summary>
    /// <returns>The largest eigenvalues of all those so far.</returns>
    public IReadOnlyList<double> EstimateEigenvalues()
    {
        double[] found = Lanczos.LargestEigenvalues(algebra, unfinished.Select(smoother => (smoother.Matrix, smoother.Inverse)));
        for (int at = 0; at < found.Length; at++)
            unfinished[at].Finish(found[at]);
        unfinished.Clear();
        eigenvalues.AddRange(found);
        return eigenvalues;
    }

    /// <summary>Factorises the coarsest level, which must be one tile. No level can be added after it.</summary>
    public IPreconditioner<double> Finish(bool isFull)
    {
        var coarsest = new BlockDirectSolver(algebra.Steps, Current);
        EstimateEigenvalues();
        var transfers = levels.SelectMany(level => new[] { level.Transfer.Prolongation.Sparsity, level.Transfer.Restriction.Sparsity });
        var factors = triangles.Concat(triangles.Select(lower => lower.Transposed(algebra.Steps)));
        foreach (var sparsity in transfers.Concat(factors).Except(levels.Select(level => level.Matrix.Sparsity)))
            sparsity.KeepOnlyHalos();
        diagonal = null;
        return isFull ? new FullCycle(algebra.Workspace, [.. levels], coarsest) : new VCycle<double>(algebra.Workspace, levels, coarsest);
    }

    private Sparsity Diagonal(ItemTiling rows, ItemTiling columns) =>
        diagonal = (diagonal ?? Sparsity.Diagonal(space.Items)).On(rows, columns);

    /// <summary>The tiles of the degrees 1 and 0, whose tasks would be too many and too short on those of the finest level.</summary>
    private ItemTiling LinearTiles(int size) =>
        Math.Min(finestArea / (size * size), space.Tiles.Count / LeastMergedTiles) is > 1 and int together
        && kind != TraceSmoother.GaussSeidel
            ? space.Items.Merged(algebra.Workspace.Runtime, together, levels.Count + 1)
            : space.Items;

    private FactoredInverse Fsai(BlockMatrix matrix)
    {
        // All degrees share the pattern of their factors.
        var (pattern, steps) = (matrix.Sparsity, algebra.Steps);
        triangles.Add(IsOnMesh && triangles is [.., var above]
            ? above.On(pattern.Rows, pattern.Rows)
            : (kind == TraceSmoother.Fsai ? pattern : pattern.Times(steps, pattern)).LowerHalf(steps));
        triangles[^1].Transposed(steps).AddHalos(steps);

        // No coarser level needs their numbers, so they can keep the workers busy while one task factorises the coarsest.
        var later = algebra.Postponing();
        var lower = later.InverseFactor(matrix, triangles[^1]);
        var upper = later.Transpose("transposed inverse factor", lower);
        return new FactoredInverse(lower, upper, algebra.Workspace.Allocate<double>("half-smoothed residual", matrix.Space));
    }

    private sealed record Unfinished(BlockMatrix Matrix, IBlockInverse<double> Inverse, Action<double> Finish);

    private sealed class FactoredInverse(BlockMatrix lower, BlockMatrix upper, Field<double> between) : IBlockInverse<double>
    {
        public void AddInversion(GraphBuilder graph, Field<double> input, Field<double> output, double keep, double scale)
        {
            lower.AddInversion(graph, input, between, 0, 1);
            upper.AddInversion(graph, between, output, keep, scale);
        }
    }
}
