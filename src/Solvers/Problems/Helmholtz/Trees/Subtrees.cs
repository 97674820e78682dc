namespace TaskSolver.Solvers.Helmholtz;

/// <summary>A tree cut into tiles. Tile 0 is the crown: the families whose subtrees are too large for a tile.</summary>
/// <remarks>Each other tile is a run of sibling subtrees, whose first families are its roots. These tiles follow Peano's curve.</remarks>
internal sealed class Subtrees
{
    public const int Crown = 0;

    private readonly List<int> crown = [];
    private readonly List<Run> runs = [default];
    private readonly int[] tileOf;

    /// <param name="mostCells">Of all levels, in a tile other than the crown. A tile has at least one family.</param>
    public Subtrees(Spacetree tree, int mostCells)
    {
        Tree = tree;
        tileOf = new int[tree.Count];
        Cut(0, Math.Max(1, mostCells / tree.Layout.Slots));
        runs[Crown] = new Run(0, crown.Count, 0, 0);
        Neighbours = FindNeighbours();
    }

    public Spacetree Tree { get; }

    public int Count => runs.Count;

    /// <summary>For the roots of all tiles, where the parent cell's lowest corner stands in the crown's table.</summary>
    public List<int> RootCells { get; } = [];

    /// <summary>For each tile, those that may share a vertex with it, and itself, in order.</summary>
    public int[][] Neighbours { get; }

    public Run this[int tile] => runs[tile];

    public int TileOf(int family) => tileOf[family];

    /// <summary>A family's position in its tile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int IndexOf(int family) => tileOf[family] == Crown ? crown.BinarySearch(family) : family - runs[tileOf[family]].First;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int FamilyAt(int tile, int index) => tile == Crown ? crown[index] : runs[tile].First + index;

    /// <summary>The tiles of the tree before that held any of a tile's families.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<int> Forebears(int tile, Subtrees former)
    {
        List<int> found = [];
        for (int index = 0, count = runs[tile].Families; index < count; index++)
        {
            int family = FamilyAt(tile, index), before = Tree[family].Former;
            if (before >= 0 && !found.Contains(former.TileOf(before)))
                found.Add(former.TileOf(before));

            // Below a new family, and below one outside the former crown, no other tile can turn up.
            if (tile != Crown && (before < 0 || former.TileOf(before) != Crown))
                index += Tree[family].End - family - 1;
        }

        return found;
    }

    private void Cut(int family, int most)
    {
        int index = crown.Count, share = Share(family, most);
        crown.Add(family);
        bool isOpen = false;
        for (int child = family + 1; child < Tree[family].End; child = Tree[child].End)
        {
            int size = Tree[child].End - child;
            if (size > most)
            {
                Cut(child, most);
                isOpen = false;
                continue;
            }

            if (!isOpen || runs[^1].Families >= share || runs[^1].Families + size > most)
                runs.Add(new Run(child, 0, RootCells.Count, 0));
            runs[^1] = runs[^1] with { Families = runs[^1].Families + size, Roots = runs[^1].Roots + 1 };
            RootCells.Add((index * Tree.Layout.Places) + Tree.Layout.Lowest[Tree[child].Slot]);
            tileOf.AsSpan(child, size).Fill(runs.Count - 1);
            isOpen = true;
        }
    }

    /// <summary>The size at which a tile is full, if a family's descendants are to be split evenly.</summary>
    private int Share(int family, int most)
    {
        double descendants = Math.Max(1, Tree[family].End - family - 1);
        return (int)Math.Ceiling(descendants / Math.Ceiling(descendants / most));
    }

    /// <summary>If two tiles touch on some level, then a root of one of them touches the other too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[][] FindNeighbours()
    {
        List<int>[] found = [.. Enumerable.Range(0, Count).Select(tile => new List<int> { tile })];
        var walk = new NeighbourFinder(Tree, new int[NeighbourFinder.Length(Tree)]);
        for (int family = 0; family < Tree.Count; family = tileOf[family] == Crown ? family + 1 : Tree[family].End)
        {
            int tile = tileOf[family];
            foreach (int other in walk.Enter(family))
            {
                if (tile == Crown || other < 0 || found[tile].Contains(tileOf[other]))
                    continue;
                found[tile].Add(tileOf[other]);
                found[tileOf[other]].Add(tile);
            }
        }

        return Array.ConvertAll(found, int[] (tiles) =>
        {
            tiles.Sort();
            return [.. tiles];
        });
    }

    /// <summary>A tile's families, and its roots among those of all tiles.</summary>
    public readonly record struct Run(int First, int Families, int FirstRoot, int Roots);
}
