namespace TaskSolver.Runtime;

/// <summary>An array that is spread over a tiling, one block for each tile, in memory held by the subdomain actors.</summary>
public sealed class Field<T> : IDisposable, ITileData
    where T : unmanaged
{
    private readonly Block<T>[] blocks;

    internal Field(string name, Tiling tiles, Func<Tile, int> length, bool isReplicated)
    {
        Name = name;
        Tiles = tiles;
        blocks = new Block<T>[tiles.Count];
        BlockPage? page = null;
        foreach (var tile in tiles)
        {
            if (page is null || tile.Index % BlockPage.Size == 0)
                page = new BlockPage(name, blocks, tile.Index);
            int count = length(tile);
            ArgumentOutOfRangeException.ThrowIfNegative(count, nameof(length));
            blocks[tile.Index] = new Block<T>(page, tile, count) { IsReplicated = isReplicated };
        }
    }

    /// <summary>The name that messages use.</summary>
    public string Name { get; }

    /// <summary>The tiles that the field is spread over.</summary>
    public Tiling Tiles { get; }

    internal IReadOnlyList<Block> Blocks => blocks;

    /// <summary>The block of a tile of <see cref="Tiles"/>.</summary>
    public Block<T> this[Tile tile] =>
        tile.Index < blocks.Length && blocks[tile.Index].Tile == tile ? blocks[tile.Index] : throw Foreign(tile);

    /// <summary>The block of the tile with this index.</summary>
    public Block<T> this[int tile] => blocks[tile];

    /// <summary>A copy of all values, in tile order, between runs. With several processes, each must ask, and each gets them all.</summary>
    public T[] Gather()
    {
        List<T> own = [];
        foreach (var block in blocks.Where(block => block.Tile.IsLocal))
            own.AddRange(block.Values);
        return Tiles.Runtime.Share($"gather the field '{Name}'", own.ToArray());
    }

    /// <summary>Frees the memory. Disposing the runtime frees all its fields.</summary>
    public void Dispose() => Tiles.Runtime.Free(blocks);

    Block ITileData.BlockFor(Tile tile) => blocks[tile.Index];

    private ArgumentException Foreign(Tile tile) => new($"The field '{Name}' is not spread over the tiling of {tile}.", nameof(tile));
}
