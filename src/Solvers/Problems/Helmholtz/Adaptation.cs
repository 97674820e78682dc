namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Chooses the next tree: refines the tenth of the leaves with the largest second differences, erases the last 2%.</summary>
/// <remarks>
/// The leaves are sorted into bins, and whole bins are taken. The grid has settled once the roughest tenth of all leaves lie on the
/// finest level. No step refines beyond the threshold at which that is predicted to happen.
/// </remarks>
internal sealed unsafe class Adaptation
{
    private const double RefinedShare = 0.1, ErasedShare = 0.02;

    /// <summary>Once the finest level is reached, a step takes all that is left if that is no more than this.</summary>
    private const double LastShare = 0.5;

    /// <summary>A smaller growth is not worth a rebuild, unless a leaf lies <see cref="Urgent"/> bins above the threshold.</summary>
    private const double LeastGrowth = 0.1;
    private const int Urgent = 6;

    /// <summary>A parent's second differences are nine times its children's.</summary>
    private const int BinsPerLevel = 13;

    /// <summary>What is erased must not be refined again at once.</summary>
    private const int Hysteresis = BinsPerLevel + 7;

    /// <summary>An erased family can leave a wiggle that refines it again, for ever. So erasing ends after this many rebuilds.</summary>
    private const int ErasingRebuildsPerLevel = 3;

    private readonly TreeGrid grid;
    private readonly Spacetree tree;
    private readonly byte[] bins;
    private readonly int[] starts;

    /// <summary>Leaves from this bin up are refined, and a family is erased if all its cells lie below the other.</summary>
    private int refineFrom, eraseBelow;

    private Adaptation(TreeGrid grid, CancellationToken cancellation)
    {
        (this.grid, tree, starts) = (grid, grid.Tree, new int[grid.Tiles.Count]);
        for (int tile = 1; tile < starts.Length; tile++)
            starts[tile] = starts[tile - 1] + grid.Subtrees[tile - 1].Families;
        bins = new TilePass(grid.Workspace.Runtime, "mark", TaskKinds.Postprocessing, grid.Tiles, grid.Shapes.Blocks, grid.Values.Blocks)
            .Gather<byte>(tile => grid.Subtrees[tile.Index].Families * tree.Layout.Slots, Indicate, cancellation);

        void Indicate(TaskContext task, Span<byte> own)
        {
            double* work = task.Temporary<double>(grid.Model.Kernels.WorkLength);
            for (int group = 0; group < grid.Model.Groups; group++)
            {
                var data = grid.View(task, task.In(grid.Values[task.Tile]), group);
                fixed (byte* target = own)
                    grid.Model.Kernels.Indicate(&data, grid.Scale, target, work);
            }
        }
    }

    /// <returns>No tree if the grid has settled; and whether the limit on vertices held refinement back.</returns>
    public static (Spacetree? Tree, bool IsLimited) Next(TreeGrid grid, int rebuilds, CancellationToken cancellation) =>
        new Adaptation(grid, cancellation).Choose(erases: rebuilds < ErasingRebuildsPerLevel * grid.Model.FinestLevel);

    /// <summary>For each bin, the count in it and all above.</summary>
    private static long[] FromEach(long[] counts)
    {
        long[] sums = new long[counts.Length + BinsPerLevel];
        for (int bin = TreeKernels.NoBin - 1; bin >= 0; bin--)
            sums[bin] = sums[bin + 1] + counts[bin];
        return sums;
    }

    private (Spacetree? Tree, bool IsLimited) Choose(bool erases)
    {
        var (finest, open, erasable) = Histograms();
        long leaves = finest[0] + open[0], slots = tree.Layout.Slots;
        int last = TreeKernels.NoBin;
        while (last > 1 && finest[last] + (slots * open[last + BinsPerLevel]) < RefinedShare * (leaves + ((slots - 1) * open[last])))
            last--;
        if (grid.Scale > 0 && open[last] * slots < LeastGrowth * tree.Cells && open[last + Urgent] == 0)
            return (null, false);

        // As near to the goals as whole bins allow. A grid that does not see the source is refined everywhere until it does.
        double goal = (finest[0] > 0 && open[last] <= LastShare * leaves ? LastShare : RefinedShare) * leaves;
        for (refineFrom = last; open[refineFrom + 1] > 0 && open[refineFrom] + open[refineFrom + 1] > 2 * goal;)
            refineFrom++;
        refineFrom = grid.Scale > 0 ? refineFrom : 0;
        while (erases && eraseBelow < last - Hysteresis
            && (2 * erasable[0]) - erasable[eraseBelow] - erasable[eraseBelow + 1] <= 2 * ErasedShare * leaves)
            eraseBelow++;

        // A vertex that does not hang is the lowest corner of a cell, so the cells bound the vertices.
        long room = (Math.Min(grid.Model.MaxVertices, Array.MaxLength) - tree.Cells) / slots;
        bool isLimited = open[refineFrom] > room;
        while (open[refineFrom] > Math.Max(0, room))
            refineFrom++;
        int refined = (int)open[refineFrom];
        return (refined == 0 ? null : new Spacetree(tree.Layout.Dimension, Grow, tree, tree.Count + refined), isLimited);
    }

    /// <summary>From each bin up: leaves of the finest level, other leaves, and erasable ones by the roughest of their family.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (long[] Finest, long[] Open, long[] Erasable) Histograms()
    {
        long[] finest = new long[256], open = new long[256], erasable = new long[256];
        for (int family = 0; family < tree.Count; family++)
        {
            long[] counts = tree[family].Level < grid.Model.FinestLevel ? open : finest;
            int roughest = 0;
            foreach (byte bin in BinsOf(family))
            {
                counts[bin]++;
                roughest -= (roughest - bin) & ((roughest - bin) >> 31);
            }

            erasable[roughest] += tree[family].Level > grid.Model.CoarsestLevel ? tree.Layout.Slots : 0;
        }

        return (FromEach(finest), FromEach(open), FromEach(erasable));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> BinsOf(int family) =>
        bins.AsSpan((starts[grid.Subtrees.TileOf(family)] + grid.Subtrees.IndexOf(family)) * tree.Layout.Slots, tree.Layout.Slots);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private UInt128 Grow(int family, int level)
    {
        if (family < 0 || level == grid.Model.FinestLevel)
            return 0;
        var refined = UInt128.Zero;
        var own = BinsOf(family);
        for (int slot = 0; slot < own.Length; slot++)
        {
            bool isLeaf = own[slot] != TreeKernels.NoBin;
            if (isLeaf ? own[slot] >= refineFrom : level < grid.Model.CoarsestLevel || !IsErased(tree.Child(family, slot)))
                refined |= UInt128.One << slot;
        }

        return refined;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsErased(int family) => !BinsOf(family).ContainsAnyInRange((byte)eraseBelow, byte.MaxValue);
}
