namespace TaskSolver.Solvers.Hybrid;

/// <summary>The tiles of a mesh, and the facets that carry unknowns: its items. A facet belongs to the tile of its earlier cell.</summary>
internal sealed class TraceSpace
{
    private readonly int[] itemOfFacet, facetOfItem;
    private readonly MeshLoops loops;
    private int[][][]? likeCells;

    /// <param name="isFixed">Whether a facet's trace is given.</param>
    public TraceSpace(TaskRuntime runtime, Skeleton skeleton, Func<int, bool> isFixed, int tileCells)
    {
        (Skeleton, TileCells) = (skeleton, Math.Min(tileCells, skeleton.CellCount));
        var tiles = runtime.CreateTiles(((skeleton.CellCount - 1) / TileCells) + 1);
        int[] starts = new int[tiles.Count + 1];
        (itemOfFacet, facetOfItem, int count) = (new int[skeleton.FacetCount], new int[skeleton.FacetCount], 0);
        for (int facet = 0; facet < itemOfFacet.Length; facet++)
        {
            itemOfFacet[facet] = isFixed(facet) ? -1 : count;
            if (itemOfFacet[facet] < 0)
                continue;
            facetOfItem[count++] = facet;
            starts[(skeleton.CellsOf(facet).First / TileCells) + 1]++;
        }

        for (int tile = 0; tile < tiles.Count; tile++)
            starts[tile + 1] += starts[tile];
        Items = new ItemTiling(tiles, starts);
        Cells = new ItemTiling(tiles, [.. Enumerable.Range(0, tiles.Count).Select(tile => tile * TileCells), skeleton.CellCount]);
        (loops, int sides) = (new MeshLoops(runtime, CancellationToken.None), skeleton.SidesOf(0));
        ItemsOfCells = new Sparsity(Cells, Items, loops.ListsOf("items of the cells", skeleton.CellCount, sides, (cell, items) =>
        {
            foreach (int facet in skeleton.FacetsOf(cell))
            {
                if (itemOfFacet[facet] >= 0)
                    items.Add(itemOfFacet[facet]);
            }
        }));
        Couplings = new Sparsity(Items, Items, loops.ListsOf("couplings", Items.Count, 2 * sides, (item, items) =>
        {
            var (first, second) = CellsOf(item);
            items.AddRange(ItemsOfCells.Lists[first]);
            items.AddRange(second < 0 ? [] : ItemsOfCells.Lists[second]);
        }))
        { IsSymmetric = true };
    }

    public Skeleton Skeleton { get; }

    public int TileCells { get; }

    public Tiling Tiles => Items.Tiles;

    public ItemTiling Cells { get; }

    public ItemTiling Items { get; }

    /// <summary>In the order of each cell's sides.</summary>
    public Sparsity ItemsOfCells { get; }

    /// <summary>For each item, those of its first cell and then those of its second: the cells' matrices are never added up.</summary>
    public Sparsity Couplings { get; }

    public CellShape FacetShape => Skeleton.ShapeOf(0).Facet;

    /// <summary>−1 for a facet whose trace is given.</summary>
    public int ItemOf(int facet) => itemOfFacet[facet];

    public int FacetOf(int item) => facetOfItem[item];

    /// <summary>Whether one of a cell's traces is given.</summary>
    public bool IsHeld(int cell) => ItemsOfCells.Lists[cell].Length < Skeleton.SidesOf(cell);

    public (int First, int Second) CellsOf(int item) => Skeleton.CellsOf(facetOfItem[item]);

    public (int A, int B, int C) VerticesOf(int item) => Skeleton.VerticesOf(facetOfItem[item]);

    /// <summary>The facets of one of the skeleton's boundaries that lie on a tile's cells.</summary>
    public ReadOnlySpan<int> FacetsIn(int tile, MeshGroup boundary) => boundary.Members.AsSpan(
        Skeleton.CountBefore(Cells.First(tile), boundary.Members)..Skeleton.CountBefore(Cells.End(tile), boundary.Members));

    /// <summary>For each tile, its cells in groups that share a program. They are found once, since all passes group them alike.</summary>
    /// <param name="programOf">Several tasks may call it at once.</param>
    public int[][][] LikeCells(Func<int, object> programOf) => likeCells ??= loops.Map("like cells", Tiles.Count,
        Cells.Count / MeshLoops.LightPiece, tile => Cells.In(tile).GroupBy(programOf).Select(like => like.ToArray()).ToArray());

    /// <summary>The items round each vertex in 2D, or round each edge in 3D.</summary>
    public Lists RidgePatches()
    {
        Dictionary<(int, int), int> edges = [];
        var ridges = Lists.Of(Items.Count, (item, found) =>
        {
            var (a, b, c) = VerticesOf(item);
            found.AddRange(c < 0 ? [a, b] : (ReadOnlySpan<int>)[Edge(a, b), Edge(a, c), Edge(b, c)]);
        });
        return ridges.Transposed(Skeleton.Dimension == 2 ? Skeleton.Mesh.Points.Length : edges.Count);

        int Edge(int a, int b) => edges.TryAdd((a, b), edges.Count) ? edges.Count - 1 : edges[(a, b)];
    }

    /// <summary>A cell of a connected part of the mesh that has no given trace anywhere, if there is such a part.</summary>
    public int? FloatingCell()
    {
        // A box is one part.
        if (Skeleton.Mesh.Grid.Count > 0)
            return Items.Count == Skeleton.FacetCount ? 0 : null;
        int[] parts = Skeleton.ConnectedParts();
        var held = Enumerable.Range(0, Cells.Count).Where(IsHeld).Select(cell => parts[cell]).ToHashSet();
        return Array.FindIndex(parts, part => !held.Contains(part)) is >= 0 and int floating ? floating : null;
    }
}
