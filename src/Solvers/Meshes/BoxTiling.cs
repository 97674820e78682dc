namespace TaskSolver.Solvers.Meshes;

/// <summary>A grid of cells or nodes cut into boxes, by default of nearly equal size, numbered along a space-filling curve.</summary>
internal sealed class BoxTiling
{
    private readonly Index3 counts;
    private readonly Box[] boxes;
    private readonly int[] tileAt;

    /// <summary>Null if the boxes are as equal as they can be.</summary>
    private readonly int[][]? cuts;

    /// <param name="shape">The largest extent of a box along each axis.</param>
    /// <param name="isPeano">Whether the curve is Peano's, which needs powers of three as counts of boxes. Else it is Z-order.</param>
    public BoxTiling(Index3 size, Index3 shape, bool isPeano = false)
        : this(size, Counts(size, shape), isPeano, cuts: null)
    {
    }

    /// <param name="cuts">For each of three axes, where each box starts, and where the last ends.</param>
    public BoxTiling(int[][] cuts)
        : this(Index3.From(axis => cuts[axis][^1]), Index3.From(axis => cuts[axis].Length - 1), isPeano: false, cuts)
    {
    }

    private BoxTiling(Index3 size, Index3 counts, bool isPeano, int[][]? cuts)
    {
        (Size, this.counts, this.cuts) = (size, counts, cuts);
        boxes = new Box[counts.Volume];
        tileAt = new int[counts.Volume];
        int next = 0;
        Number(new Box(default, counts), isPeano ? 3 : 2, backwards: 0, ref next);
    }

    /// <summary>The size of the whole grid.</summary>
    public Index3 Size { get; }

    public int Count => boxes.Length;

    public Box this[int tile] => boxes[tile];

    /// <summary>The number of boxes along each axis.</summary>
    public static Index3 Counts(Index3 size, Index3 shape) => Index3.From(axis => ((size[axis] - 1) / shape[axis]) + 1);

    /// <summary>The shape nearest to a cube, from <paramref name="least"/> up, that has at most <paramref name="points"/> points.</summary>
    public static Index3 Shape(Index3 size, int points, Index3 least) => Shape(size, least,
        (shape, axis) => Math.Min(Math.Min(2 * shape[axis], size[axis]), points / shape.With(axis, 1).Volume));

    /// <summary>The same among the powers of three, for a grid that <see cref="IsThreePartitioned"/>.</summary>
    public static Index3 PeanoShape(Index3 size, int points) => Shape(size, Index3.One,
        (shape, axis) => shape[axis] < size[axis] && 3L * shape.Volume <= points ? 3 * shape[axis] : shape[axis]);

    /// <summary>Whether cutting into thirds, again and again, gives the grid.</summary>
    public static bool IsThreePartitioned(Index3 size)
    {
        const int LargestPower = 1_162_261_467;
        return size != Index3.One && LargestPower % size.X == 0 && LargestPower % size.Y == 0 && LargestPower % size.Z == 0;
    }

    /// <summary>The tile that holds a position.</summary>
    public int TileAt(Index3 position) => tileAt[counts.Flatten(SlotOf(position))];

    /// <summary>The tile across a side, or -1 at a boundary that is not periodic.</summary>
    public int Neighbour(int tile, int side, bool isPeriodic = false)
    {
        int axis = side / 2;
        var box = boxes[tile];
        int across = side % 2 == 0 ? box.Start[axis] - 1 : box.End[axis];
        across = !isPeriodic ? across : across < 0 ? Size[axis] - 1 : across % Size[axis];
        return across < 0 || across >= Size[axis] ? -1 : TileAt(box.Start.With(axis, across));
    }

    /// <summary>The tiles that share a point with a region, which may reach outside the grid.</summary>
    public int[] Overlapping(Box region)
    {
        var inside = region.Intersect(new Box(default, Size));
        if (inside.Size.Volume == 0)
            return [];
        var first = SlotOf(inside.Start);
        var slots = new Box(first, SlotOf(inside.End - Index3.One) - first + Index3.One);
        int[] tiles = new int[slots.Size.Volume];
        for (int slot = 0; slot < tiles.Length; slot++)
            tiles[slot] = tileAt[counts.Flatten(slots.Unflatten(slot))];
        return tiles;
    }

    private static Index3 Shape(Index3 size, Index3 least, Func<Index3, int, int> grown)
    {
        var shape = Index3.Min(size, least);
        while (true)
        {
            int best = -1;
            for (int axis = 0; axis < 3; axis++)
            {
                if (grown(shape, axis) > shape[axis] && (best < 0 || shape[axis] < shape[best]))
                    best = axis;
            }

            if (best < 0)
                return shape;
            shape = shape.With(best, grown(shape, best));
        }
    }

    private Index3 Corner(Index3 slot) => new(Cut(0, slot.X), Cut(1, slot.Y), Cut(2, slot.Z));

    private int Cut(int axis, int slot) => cuts?[axis][slot] ?? (int)((long)slot * Size[axis] / counts[axis]);

    private Index3 SlotOf(Index3 position) => new(Slot(0, position.X), Slot(1, position.Y), Slot(2, position.Z));

    private int Slot(int axis, int position) =>
        cuts is null ? (int)((((position + 1L) * counts[axis]) - 1) / Size[axis])
        : Array.BinarySearch(cuts[axis], position) is var found && found >= 0 ? found
        : ~found - 1;

    /// <summary>Cuts the longest axis again and again, so that every run of tiles is compact, for any counts.</summary>
    /// <param name="backwards">A bit for each axis that the curve runs down.</param>
    private void Number(Box slots, int parts, int backwards, ref int next)
    {
        var start = Corner(slots.Start);
        var extent = Corner(slots.End) - start;
        int longest = -1;
        for (int axis = 2; axis >= 0; axis--)
        {
            if (slots.Size[axis] > 1 && (longest < 0 || extent[axis] > extent[longest]))
                longest = axis;
        }

        if (longest < 0)
        {
            boxes[next] = new Box(start, extent);
            tileAt[counts.Flatten(slots.Start)] = next++;
            return;
        }

        for (int visit = 0; visit < parts; visit++)
        {
            long part = PeanoCurve.Part(backwards, longest, visit, parts);
            int from = (int)(part * slots.Size[longest] / parts), to = (int)((part + 1) * slots.Size[longest] / parts);
            var piece = new Box(slots.Start.With(longest, slots.Start[longest] + from), slots.Size.With(longest, to - from));
            Number(piece, parts, parts == 3 ? PeanoCurve.Turned(backwards, longest, visit, 3) : backwards, ref next);
        }
    }
}
