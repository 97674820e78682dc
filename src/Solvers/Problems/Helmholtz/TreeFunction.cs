using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The solution on a grid, as users look at it between runs.</summary>
internal sealed unsafe class TreeFunction(TreeGrid grid)
{
    private const int PictureSide = 96;

    private static readonly VtuShape Quadrilateral = new(9, [0, 1, 3, 2]), Hexahedron = new(12, [0, 1, 3, 2, 4, 5, 7, 6]);

    private readonly FamilyLayout layout = grid.Layout;
    private readonly TaskRuntime runtime = grid.Workspace.Runtime;

    /// <summary>A channel's values in a tile of this process, from its first real part on, and times its gain.</summary>
    /// <param name="table">The vertex at each place of the family.</param>
    public Span<double> Lane(int family, int channel, out Span<int> table)
    {
        int tile = grid.Subtrees.TileOf(family);
        table = new(ShapeOf(tile).Table + (grid.Subtrees.IndexOf(family) * layout.Places), layout.Places);
        return grid.Values[tile].Values[(int)grid.Model.Offset(channel, grid.Sizes[tile].Vertices)..];
    }

    /// <summary>All processes must ask for the same points.</summary>
    /// <param name="tiles">Receives the tile that holds each point.</param>
    public Complex[] ValuesAt(IReadOnlyList<double[]> points, int channel, Tile[]? tiles = null)
    {
        var (own, position, weights) = (new Complex[points.Count], new double[4], new double[layout.Corners]);
        tiles ??= new Tile[own.Length];
        for (int at = 0, lanes = grid.Model.Lanes; at < own.Length; at++)
        {
            points[at].CopyTo(position, 0);
            var (family, slot) = grid.Tree.Locate(position);
            if (!(tiles[at] = TileOf(family)).IsLocal)
                continue;
            weights[0] = 1 / grid.Model.Gain(channel);
            for (int axis = 0; axis < layout.Dimension; axis++)
            {
                for (int low = 0; low < 1 << axis; low++)
                    (weights[low], weights[low + (1 << axis)]) = (weights[low] * (1 - position[axis]), weights[low] * position[axis]);
            }

            var lane = Lane(family, channel, out var table);
            for (int corner = 0; corner < weights.Length; corner++)
            {
                int real = 2 * lanes * table[layout.Lowest[slot] + layout.Steps[corner]];
                own[at] += weights[corner] * new Complex(lane[real], lane[real + lanes]);
            }
        }

        var all = runtime.Peers.Share("evaluate the solution", own);
        for (int at = 0; at < own.Length; at++)
            own[at] = all[(tiles[at].Process * own.Length) + at];
        return own;
    }

    /// <summary>The real part of the first channel, on the middle plane along x and y.</summary>
    public TraceImage Draw()
    {
        const int Count = PictureSide * PictureSide;
        var (points, tiles, reals, subdomains) = (new double[Count][], new Tile[Count], new double[Count], new int[Count]);
        for (int at = 0; at < Count; at++)
            points[at] = [((at % PictureSide) + 0.5) / PictureSide, ((at / PictureSide) + 0.5) / PictureSide, 0.5, 0.5];
        var values = ValuesAt(points, 0, tiles);
        for (int at = 0; at < Count; at++)
            (reals[at], subdomains[at]) = (values[at].Real, tiles[at].Subdomain);
        string caption = "the real part of u" + layout.Dimension switch { 2 => "", 3 => " at z = 0.5", _ => " at z = t = 0.5" };
        return new TraceImage(caption, PictureSide, PictureSide, new(0, 1, 0, 1), DgPicture.Shorten(reals), subdomains);
    }

    /// <summary>The leaves. In four dimensions, the slice t = 0.5, which passes through the middle of the cells that it meets.</summary>
    public void WriteVtu(string path, CancellationToken cancellation)
    {
        var (tree, axes, leaves) = (grid.Tree, Math.Min(3, layout.Dimension), ShownLeaves());
        var channels = Enumerable.Range(0, grid.Model.Channels);
        VtuFiles.Write(path, runtime, new VtuGrid(leaves.Length, axes == 2 ? Quadrilateral : Hexahedron, Place,
        [
            .. channels.SelectMany(IEnumerable<VtuArray> (channel) =>
                [Part("real", channel, 0), Part("imaginary", channel, grid.Model.Lanes)]),
            VtuArray.AtCells<int>("level", cell => tree[leaves[(int)cell].Family].Level),
            VtuArray.AtCells("tile", cell => TileOf(leaves[(int)cell].Family).Index),
            VtuArray.AtCells("subdomain", cell => TileOf(leaves[(int)cell].Family).Subdomain),
        ])
        { Sources = [.. grid.Shapes.Blocks, .. grid.Values.Blocks] }, cancellation);

        VtuArray Part(string name, int channel, int offset) =>
            VtuArray.AtPoints<double>(grid.Model.Channels == 1 ? name : $"{name}_{channel + 1}", 1, (cell, values) =>
            {
                var (family, slot) = leaves[(int)cell];
                var parts = Lane(family, channel, out var table)[offset..];
                double scale = 1 / grid.Model.Gain(channel);
                for (int corner = 0, width = 2 * grid.Model.Lanes; corner < values.Length; corner++)
                {
                    int place = layout.Lowest[slot] + layout.Steps[corner];
                    double value = parts[width * table[place]];
                    values[corner] = scale * (layout.Dimension < 4 ? value : (value + parts[width * table[place + layout.Steps[8]]]) / 2);
                }
            });

        void Place(long cell, Span<double> points)
        {
            var (family, slot) = leaves[(int)cell];
            var own = ShapeOf(grid.Subtrees.TileOf(family)).Families + grid.Subtrees.IndexOf(family);
            points.Clear();
            for (int axis = 0; axis < axes; axis++)
            {
                double cells = HelmholtzModel.CellsAt[own->Level], lower = own->Origin[axis] + layout.Digit(slot, axis);
                var (low, high) = (lower / cells, (lower + 1) / cells);
                for (int corner = 0; corner < 1 << axes; corner++)
                    points[(3 * corner) + axis] = (corner >> axis & 1) == 0 ? low : high;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Family, int Slot)[] ShownLeaves()
    {
        var (tree, count) = (grid.Tree, 0);
        var (first, end) = layout.Dimension < 4 ? (0, layout.Slots) : (layout.Slots / 3, 2 * layout.Slots / 3);
        bool[] isShown = new bool[tree.Count];
        for (int family = 0; family < tree.Count; family++)
        {
            isShown[family] = TileOf(family).IsLocal
                && (layout.Dimension < 4 || (2L * tree.Origin(family, 3)) + 3 == HelmholtzModel.CellsAt[tree[family].Level]);
            for (int slot = first; isShown[family] && slot < end; slot++)
                count += tree.Child(family, slot) == Spacetree.None ? 1 : 0;
        }

        var leaves = GC.AllocateUninitializedArray<(int, int)>(count);
        for (int family = 0, next = 0; family < tree.Count; family++)
        {
            for (int slot = first; isShown[family] && slot < end; slot++)
            {
                if (tree.Child(family, slot) == Spacetree.None)
                    leaves[next++] = (family, slot);
            }
        }

        return leaves;
    }

    /// <summary>A block lies outside the managed heap, and never moves.</summary>
    private TreeTile ShapeOf(int tile)
    {
        fixed (byte* block = grid.Shapes[tile].Values)
            return new TreeTile(block, grid.Subtrees[tile].Families, layout);
    }

    private Tile TileOf(int family) => grid.Tiles[grid.Subtrees.TileOf(family)];
}
