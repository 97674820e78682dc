using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The sizes of a tile.</summary>
/// <param name="Vertices">Of all levels, with those that hang or lie on the boundary.</param>
/// <param name="Links">A bound on the pairs of a rim vertex and a tile that has it.</param>
internal record struct TileSizes(int Vertices, int Rim, int Links);

/// <summary>Numbers the vertices of a tile, and finds out from the tree what each vertex and cell is.</summary>
internal sealed unsafe class Numbering(Subtrees subtrees, HelmholtzModel model)
{
    private const int Hangs = 1 << 8, Unnumbered = -1;

    private readonly Spacetree tree = subtrees.Tree;
    private readonly FamilyLayout layout = subtrees.Tree.Layout;

    /// <param name="marks">Gets the <see cref="VertexBits"/>, as far as this tile's cells tell them.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TileSizes Number(TaskContext task, TreeTile shape, byte* marks)
    {
        var (tile, sizes) = (task.Tile.Index, default(TileSizes));
        var walk = new Neighbourhood(tree, task.Scratch<int>(Neighbourhood.Length(tree)));
        int* sharers = task.Temporary<int>(layout.Places);
        walk.Approach(subtrees.FamilyAt(tile, 0));
        for (int index = 0, roots = 0; index < shape.Count; index++)
        {
            int family = subtrees.FamilyAt(tile, index);
            Place(shape, tile, index, ref roots);
            TakeOver(shape, tile, index, walk.Enter(family), sharers);
            NumberRest(shape, index, sharers, marks, ref sizes);
            DescribeCells(shape, index, family, marks);
        }

        return sizes;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Place(TreeTile shape, int tile, int index, ref int roots)
    {
        int family = subtrees.FamilyAt(tile, index);
        var node = tree[family];
        var own = shape.Families + index;
        bool isRoot = family == 0 || subtrees.TileOf(node.Parent) != tile;
        int parent = isRoot ? 0 : subtrees.IndexOf(node.Parent);
        own->Level = node.Level;
        own->Above = isRoot ? ~roots++ : (parent * layout.Places) + layout.Lowest[node.Slot];
        for (int axis = 0; axis < layout.Dimension; axis++)
        {
            own->Origin[axis] =
                isRoot ? tree.Origin(family, axis) : 3 * (shape.Families[parent].Origin[axis] + layout.Digits[(4 * node.Slot) + axis]);
        }
    }

    /// <summary>Copies the numbers that earlier neighbours have given, and counts for each place the families of other tiles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeOver(TreeTile shape, int tile, int index, ReadOnlySpan<int> neighbours, int* sharers)
    {
        int* table = shape.Table + (index * layout.Places);
        for (int place = 0; place < layout.Places; place += 2)
            (*(long*)(table + place), *(long*)(sharers + place)) = (Unnumbered, 0);
        for (int direction = 0, family = neighbours[neighbours.Length / 2]; direction < neighbours.Length; direction++)
        {
            int other = neighbours[direction];
            byte[] pairs = layout.Shared[direction];
            if (other < 0 || subtrees.TileOf(other) != tile)
            {
                for (int pair = 0; pair < pairs.Length; pair += 2)
                    sharers[pairs[pair]] += other < 0 ? Hangs : 1;
            }
            else if (other < family)
            {
                int* theirs = shape.Table + (subtrees.IndexOf(other) * layout.Places);
                for (int pair = 0; pair < pairs.Length - 1; pair += 2)
                    table[pairs[pair]] = theirs[pairs[pair + 1]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NumberRest(TreeTile shape, int index, int* sharers, byte* marks, ref TileSizes sizes)
    {
        int* table = shape.Table + (index * layout.Places);
        int next = shape.Families[index].FirstVertex = sizes.Vertices;
        for (int place = 0; place < layout.Places; place++)
        {
            if (table[place] != Unnumbered)
                continue;

            // At a corner of the family, the two bits of the position along each axis are equal.
            int mark = (VertexBits.Fixed - 1) | (((place ^ (place >> 1)) & 0x55) == 0 ? VertexBits.CoarsePoint : 0);
            if (sharers[place] >= Hangs)
            {
                mark = VertexBits.Fixed;
            }
            else if (sharers[place] > 0)
            {
                mark |= VertexBits.Rim;
                (sizes.Rim, sizes.Links) = (sizes.Rim + 1, sizes.Links + sharers[place] + 1);
            }

            (marks[next], shape.Places[next]) = ((byte)mark, (byte)place);
            table[place] = next++;
        }

        shape.Families[index].EndVertex = sizes.Vertices = next;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DescribeCells(TreeTile shape, int index, int family, byte* marks)
    {
        int* table = shape.Table + (index * layout.Places);
        byte* cells = shape.Cells + (index * layout.Slots);
        for (int slot = 0; model.HasLayers && slot < layout.Slots; slot++)
            cells[slot] = model.IsInLayer(shape.Families + index, slot) ? CellBits.InLayer : (byte)0;
        if (tree[family].Children < 0)
        {
            for (int place = 0; place < layout.Places; place++)
                Lower(marks + table[place], 0);
            return;
        }

        for (int slot = 0; slot < layout.Slots; slot++)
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
        if (*mark != VertexBits.Fixed)
            *mark = (byte)((*mark & ~VertexBits.Successors) | Math.Min(*mark & VertexBits.Successors, successors));
    }
}
