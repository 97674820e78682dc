using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Chooses the next tree: refines the tenth of the leaves with the largest second differences, erases the last 2%.</summary>
/// <remarks>
/// The leaves are sorted into bins, and whole bins are taken. Those of the finest level count towards the tenth although they cannot be
/// refined, so the grid settles once no coarser leaf is as rough as the roughest tenth.
/// </remarks>
internal sealed unsafe class Adaptation
{
    private const double RefinedShare = 0.1, ErasedShare = 0.02;

    /// <summary>A smaller growth is not worth a rebuild, unless a leaf lies <see cref="Urgent"/> bins above the threshold.</summary>
    private const double LeastGrowth = 0.05;
    private const int Urgent = 6;

    /// <summary>A parent's second differences are nine times its children's, or 13 bins more. It must not be refined at once.</summary>
    private const int Hysteresis = 20;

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
        using var workspace = new Workspace(grid.Workspace.Runtime, grid.Workspace.VectorBits);
        var field = workspace.Allocate<byte>("bins", grid.Tiles, tile => grid.Subtrees[tile.Index].Families * tree.Layout.Slots);
        Kernel indicate = task =>
        {
            double* work = task.Temporary<double>(grid.Model.Kernels.WorkLength);
            for (int group = 0; group < grid.Model.Groups; group++)
            {
                var data = grid.View(task, task.In(grid.Values[task.Tile]), group);
                grid.Model.Kernels.Indicate(&data, grid.Scale, task.Out(field[task.Tile]), work);
            }
        };
        workspace.Run("mark", graph =>
        {
            foreach (var tile in grid.Tiles)
                graph.Add(TaskKinds.Postprocessing, tile, indicate).Reads(grid.Shapes[tile], grid.Values[tile]).Writes(field[tile]);
        }, cancellation);
        bins = field.Gather();
    }

    /// <returns>No tree if the grid has settled; and whether the limit on vertices held refinement back.</returns>
    public static (Spacetree? Tree, bool IsLimited) Next(TreeGrid grid, CancellationToken cancellation) =>
        new Adaptation(grid, cancellation).Choose();

    /// <summary>How many bins, from the first, come nearest to a number of leaves.</summary>
    private static int Nearest(IEnumerable<long> counts, double goal)
    {
        var (taken, sum) = (0, 0L);
        foreach (long count in counts)
        {
            if (sum + (count / 2.0) > goal)
                break;
            (taken, sum) = (taken + 1, sum + count);
        }

        return taken;
    }

    private (Spacetree? Tree, bool IsLimited) Choose()
    {
        var (all, open, erasable) = Histograms();
        long leaves = all.Sum(), slots = tree.Layout.Slots;

        // At least one bin. If the grid does not see the source, that is the lowest, and all leaves are refined until it does.
        refineFrom =
            Math.Min(all.Length - Nearest(Enumerable.Reverse(all), RefinedShare * leaves), Array.FindLastIndex(all, count => count > 0));
        refineFrom = grid.Scale > 0 ? Math.Max(refineFrom, 1) : 0;
        eraseBelow = Math.Min(Nearest(erasable, ErasedShare * leaves), refineFrom - Hysteresis);
        long refined = open[refineFrom..].Sum();
        if (refined * slots < LeastGrowth * tree.Cells && Array.FindLastIndex(open, count => count > 0) < refineFrom + Urgent)
            return (null, false);

        // A vertex that does not hang is the lowest corner of a cell, so the cells bound the vertices.
        long room = (Math.Min(grid.Model.MaxVertices, Array.MaxLength) - tree.Cells) / slots;
        bool isLimited = refined > room;
        while (refined > Math.Max(0, room))
            refined -= open[refineFrom++];
        return (refined == 0 ? null : new Spacetree(tree.Layout.Dimension, Grow, tree, tree.Count + (int)refined), isLimited);
    }

    /// <summary>Of all leaves, of those that may be refined, and of those that may be erased, by the roughest of their family.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (long[] All, long[] Open, long[] Erasable) Histograms()
    {
        long[] finest = new long[256], open = new long[256], erasable = new long[256];
        for (int family = 0; family < tree.Count; family++)
        {
            long[] counts = tree[family].Level < grid.Model.FinestLevel ? open : finest;
            byte roughest = 0;
            foreach (byte bin in BinsOf(family))
            {
                counts[bin]++;
                roughest = Math.Max(roughest, bin);
            }

            erasable[roughest] += tree[family].Level > grid.Model.CoarsestLevel ? tree.Layout.Slots : 0;
        }

        return ([.. finest.Zip(open, (some, more) => some + more).Take(TreeKernels.NoBin)], open[..TreeKernels.NoBin], erasable);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> BinsOf(int family) =>
        bins.AsSpan((starts[grid.Subtrees.TileOf(family)] + grid.Subtrees.IndexOf(family)) * tree.Layout.Slots, tree.Layout.Slots);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private UInt128 Grow(int family, int level)
    {
        if (family < 0 || level == grid.Model.FinestLevel)
            return 0;
        var (refined, bit) = (UInt128.Zero, UInt128.One);
        var own = BinsOf(family);
        for (int slot = 0; slot < own.Length; slot++, bit += bit)
        {
            bool isLeaf = own[slot] != TreeKernels.NoBin;
            if (isLeaf ? own[slot] >= refineFrom : level < grid.Model.CoarsestLevel || !IsErased(tree.Child(family, slot)))
                refined |= bit;
        }

        return refined;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsErased(int family)
    {
        foreach (byte bin in BinsOf(family))
        {
            if (bin >= eraseBelow)
                return false;
        }

        return true;
    }
}
