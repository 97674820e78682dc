using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The solution on a grid, as users look at it between runs.</summary>
internal sealed unsafe class TreeFunction(TreeGrid grid)
{
    private const int PictureSide = 96;

    private static readonly VtuShape Quadrilateral = new(9, [0, 1, 3, 2]), Hexahedron = new(12, [0, 1, 3, 2, 4, 5, 7, 6]);

    private readonly FamilyLayout layout = grid.Layout;
    private readonly TaskRuntime runtime = grid.Workspace.Runtime;

    /// <summary>A channel's value at a vertex of a tile of this process.</summary>
    public Complex ValueOf(int family, int place, int channel)
    {
        var lane = Lane(family, channel, out int* table);
        return new Complex(lane[2 * grid.Model.Lanes * table[place]], lane[(2 * grid.Model.Lanes * table[place]) + grid.Model.Lanes])
            / grid.Model.Gain(channel);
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

            var lane = Lane(family, channel, out int* table);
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
        var (tree, axes) = (grid.Tree, Math.Min(3, layout.Dimension));
        List<(int Family, int Slot)> leaves = [];
        for (int family = 0; family < tree.Count; family++)
        {
            bool isShown = TileOf(family).IsLocal
                && (layout.Dimension < 4 || (2L * tree.Origin(family, 3)) + 3 == HelmholtzModel.CellsAt[tree[family].Level]);
            for (int slot = 0; isShown && slot < layout.Slots; slot++)
            {
                if (tree.Child(family, slot) == Spacetree.None && (layout.Dimension < 4 || layout.Digit(slot, 3) == 1))
                    leaves.Add((family, slot));
            }
        }

        var channels = Enumerable.Range(0, grid.Model.Channels);
        VtuFiles.Write(path, runtime, new VtuGrid(leaves.Count, axes == 2 ? Quadrilateral : Hexahedron, Place,
        [
            .. channels.SelectMany(IEnumerable<VtuArray> (channel) =>
                [Part("real", channel, value => value.Real), Part("imaginary", channel, value => value.Imaginary)]),
            VtuArray.AtCells<int>("level", cell => tree[leaves[(int)cell].Family].Level),
            VtuArray.AtCells("tile", cell => TileOf(leaves[(int)cell].Family).Index),
            VtuArray.AtCells("subdomain", cell => TileOf(leaves[(int)cell].Family).Subdomain),
        ])
        { Sources = [.. grid.Shapes.Blocks, .. grid.Values.Blocks] }, cancellation);

        VtuArray Part(string name, int channel, Func<Complex, double> part) =>
            VtuArray.AtPoints<double>(grid.Model.Channels == 1 ? name : $"{name}_{channel + 1}", 1, (cell, values) =>
            {
                var (family, slot) = leaves[(int)cell];
                for (int corner = 0; corner < values.Length; corner++)
                {
                    int place = layout.Lowest[slot] + layout.Steps[corner];
                    var value = ValueOf(family, place, channel);
                    values[corner] = part(layout.Dimension < 4 ? value : (value + ValueOf(family, place + layout.Steps[8], channel)) / 2);
                }
            });

        void Place(long cell, Span<double> points)
        {
            var (family, slot) = leaves[(int)cell];
            points.Clear();
            for (int axis = 0; axis < axes; axis++)
            {
                double lower = tree.Origin(family, axis) + layout.Digit(slot, axis);
                for (int corner = 0; corner < 1 << axes; corner++)
                    points[(3 * corner) + axis] = (lower + (corner >> axis & 1)) / HelmholtzModel.CellsAt[tree[family].Level];
            }
        }
    }

    /// <summary>A channel's values in a family's tile, and the vertex at each of the family's places.</summary>
    private Span<double> Lane(int family, int channel, out int* table)
    {
        int tile = grid.Subtrees.TileOf(family);

        // A block lies outside the managed heap, and never moves.
        fixed (byte* block = grid.Shapes[tile].Values)
            table = new TreeTile(block, grid.Subtrees[tile].Families, layout).Table + (grid.Subtrees.IndexOf(family) * layout.Places);
        return grid.Values[tile].Values[(int)grid.Model.Offset(channel, grid.Sizes[tile].Vertices)..];
    }

    private Tile TileOf(int family) => grid.Tiles[grid.Subtrees.TileOf(family)];
}
