namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Cells, facets or vertices, dealt to tiles in consecutive runs.</summary>
/// <param name="starts">The first item of each tile, and the number of all.</param>
internal sealed class ItemTiling(Tiling tiles, int[] starts)
{
    public Tiling Tiles => tiles;

    public int Count => starts[^1];

    /// <summary>Tiles of even sizes, for a coarse level.</summary>
    public static ItemTiling Even(TaskRuntime runtime, int count, int mostInTile, int level)
    {
        int tiles = (int)Math.Max(1, ((long)count + mostInTile - 1) / mostInTile);
        return new ItemTiling(
            NodeSpace.CreateTiles(runtime, tiles, level),
            [.. Enumerable.Range(0, tiles + 1).Select(tile => (int)((long)tile * count / tiles))]);
    }

    /// <summary>The same items, with so many consecutive tiles in each new one.</summary>
    public ItemTiling Merged(TaskRuntime runtime, int together, int level) => new(
        runtime.CreateTiles(((tiles.Count - 1) / together) + 1, level), [.. starts[..^1].Where((_, tile) => tile % together == 0), Count]);

    public int First(int tile) => starts[tile];

    public int End(int tile) => starts[tile + 1];

    public int CountIn(int tile) => starts[tile + 1] - starts[tile];

    public IEnumerable<int> In(int tile) => Enumerable.Range(First(tile), CountIn(tile));

    public int TileOf(int item)
    {
        // Empty tiles share their start with the next one.
        int tile = Array.BinarySearch(starts, item);
        for (tile = tile < 0 ? ~tile - 1 : tile; starts[tile + 1] == item;)
            tile++;
        return tile;
    }

    /// <summary>The tiles that hold any of these items, in ascending order.</summary>
    public int[] TilesOf(ReadOnlySpan<int> items)
    {
        SortedSet<int> found = [];
        int tile = -1;
        foreach (int item in items)
        {
            if (tile < 0 || item < starts[tile] || item >= starts[tile + 1])
                found.Add(tile = TileOf(item));
        }

        return [.. found];
    }
}

/// <summary>Vectors with <paramref name="Size"/> values side by side for each item.</summary>
internal sealed record ItemSpace(ItemTiling Items, int Size) : IVectorSpace
{
    public Tiling Tiles => Items.Tiles;

    public long Dofs => (long)Items.Count * Size;

    public int Length(Tile tile) => Simd.Padded(Math.Max(1, Items.CountIn(tile.Index) * Size));
}
