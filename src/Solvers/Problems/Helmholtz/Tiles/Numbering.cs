using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The sizes of a tile.</summary>
/// <param name="Vertices">Of all levels, with those that hang or lie on the boundary.</param>
/// <param name="Links">A bound on the pairs of a rim vertex and a tile that has it.</param>
internal record struct TileSizes(int Vertices, int Rim, int Links, PatchSizes Patches);

/// <summary>Numbers the vertices of a tile, and finds out from the tree what each vertex and cell is.</summary>
internal sealed unsafe class Numbering(Subtrees subtrees, HelmholtzModel model)
{
    private const int Hangs = 1 << 8, Unnumbered = -1;

    private readonly Spacetree tree = subtrees.Tree;
    private readonly FamilyLayout layout = subtrees.Tree.Layout;

    /// <param name="marks">Gets the <see cref="VertexBits"/>, as far as this tile's cells tell them.</param>
    public TileSizes Number(TaskContext task, TreeTile shape, byte* marks)
    {
        var (tile, sizes) = (task.Tile.Index, default(TileSizes));
        var walk = new NeighbourFinder(tree, task.Scratch<int>(NeighbourFinder.Length(tree)));
        int* sharers = task.Temporary<int>(layout.Places);
        walk.Approach(subtrees.FamilyAt(tile, 0));
        for (int index = 0, roots = 0; index < shape.Count; index++)
        {
            int family = subtrees.FamilyAt(tile, index);
            Place(shape, tile, index, ref roots);
            TakeOver(shape, tile, index, walk.Enter(family), sharers, marks);
            NumberRest(shape, index, tree[family].Children < 0 ? 0 : VertexBits.Fixed - 1, sharers, marks, ref sizes);
            if (model.HasLayers || tree[family].Children >= 0)
                DescribeCells(shape, index, family, marks);
        }

        return sizes;
    }

    private void Place(TreeTile shape, int tile, int index, ref int roots)
    {
        int family = subtrees.FamilyAt(tile, index);
        var node = tree[family];
        var own = shape.Families + index;
        bool isRoot = family == 0 || subtrees.TileOf(node.Parent) != tile;
        int parent = isRoot ? 0 : subtrees.IndexOf(node.Parent);
        own->Level = node.Level;
        own->ParentCorner = isRoot ? ~roots++ : (parent * layout.Places) + layout.Lowest[node.Slot];
        for (int axis = 0; axis < layout.Dimension; axis++)
        {
            own->Origin[axis] =
                isRoot ? tree.Origin(family, axis) : 3 * (shape.Families[parent].Origin[axis] + layout.Digit(node.Slot, axis));
        }
    }

    /// <summary>Copies the numbers that earlier neighbours have given, and counts for each place the families of other tiles.</summary>
    private void TakeOver(TreeTile shape, int tile, int index, ReadOnlySpan<int> neighbours, int* sharers, byte* marks)
    {
        int places = layout.Places, family = neighbours[neighbours.Length / 2], first = subtrees[tile].First;
        int* table = shape.Table + (index * places);
        for (int place = 0; place < places; place += 4)
        {
            Vector128.Create(Unnumbered).Store(table + place);
            Vector128<int>.Zero.Store(sharers + place);
        }

        bool isChildless = tree[family].Children < 0;
        for (int direction = 0; direction < neighbours.Length; direction++)
        {
            int other = neighbours[direction], own = other - first;
            if (tile == Subtrees.Crown)
                own = other >= 0 && subtrees.TileOf(other) == tile ? subtrees.IndexOf(other) : -1;
            if (own >= index && own < shape.Count)
                continue;
            var pairs = layout.Shared[direction];
            if ((uint)own >= (uint)index)
            {
                foreach (var pair in pairs)
                    sharers[pair.Own] += other < 0 ? Hangs : 1;
                continue;
            }

            int* theirs = shape.Table + (own * places);
            foreach (var pair in pairs)
                table[pair.Own] = theirs[pair.Theirs];
        }

        // A family without children gives its own vertices no successors from the start, so only those of the others are left.
        for (int place = 0; isChildless && place < places; place++)
        {
            if (table[place] != Unnumbered)
                Lower(marks + table[place], 0);
        }
    }

    private void NumberRest(TreeTile shape, int index, int successors, int* sharers, byte* marks, ref TileSizes sizes)
    {
        int places = layout.Places, next = shape.Families[index].FirstVertex = sizes.Vertices;
        int* table = shape.Table + (index * places);
        byte* placeOf = shape.Places;
        for (int place = 0; place < places; place++)
        {
            if (table[place] != Unnumbered)
                continue;

            // At a corner of the family, the two bits of the position along each axis are equal.
            int mark = successors | (((place ^ (place >> 1)) & 0x55) == 0 ? VertexBits.CoarsePoint : 0);
            if (sharers[place] >= Hangs)
            {
                mark = VertexBits.Fixed;
            }
            else if (sharers[place] > 0)
            {
                mark |= VertexBits.Rim;
                (sizes.Rim, sizes.Links) = (sizes.Rim + 1, sizes.Links + sharers[place] + 1);
            }

            (marks[next], placeOf[next]) = ((byte)mark, (byte)place);
            table[place] = next++;
        }

        shape.Families[index].EndVertex = sizes.Vertices = next;
    }

    private void DescribeCells(TreeTile shape, int index, int family, byte* marks)
    {
        int* table = shape.Table + (index * layout.Places);
        byte* cells = shape.Cells + (index * layout.Slots);
        for (int slot = 0; model.HasLayers && slot < layout.Slots; slot++)
            cells[slot] = model.Layers.Contains(shape.Families + index, slot) ? CellBits.InLayer : (byte)0;
        for (int slot = 0; tree[family].Children >= 0 && slot < layout.Slots; slot++)
        {
            int child = tree.Child(family, slot), depth = child < 0 ? 0 : tree[child].Depth;
            cells[slot] |= child < 0 ? (byte)0 : CellBits.Refined;
            foreach (int step in layout.Steps)
                Lower(marks + table[layout.Lowest[slot] + step], depth);
        }
    }

    /// <summary>Takes in that a cell at a vertex has no more than so many complete levels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Lower(byte* mark, int successors)
    {
        if ((*mark & VertexBits.Successors) > successors && *mark != VertexBits.Fixed)
            *mark = (byte)((*mark & ~VertexBits.Successors) | successors);
    }
}
