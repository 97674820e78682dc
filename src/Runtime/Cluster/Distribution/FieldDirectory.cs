using System.IO.Hashing;

namespace TaskSolver.Runtime.Cluster;

/// <summary>What all processes call one block.</summary>
internal readonly record struct BlockName(ulong Field, int Tile);

/// <summary>Lets processes tell each other of blocks. A field is known by its name, and by how many have had that name before.</summary>
internal sealed class FieldDirectory
{
    private readonly Dictionary<string, long> counts = [];
    private readonly Dictionary<ulong, IReadOnlyList<Block>> fields = [];
    private readonly Dictionary<BlockPage, ulong> keys = [];

    public Block this[BlockName name] => fields.TryGetValue(name.Field, out var blocks)
        ? blocks[name.Tile]
        : throw new InvalidOperationException("Another process uses a field that this one lacks. All must allocate the same fields.");

    public BlockName NameOf(Block block) => new(keys[block.Page], block.Tile.Index);

    public void Add(string name, IReadOnlyList<Block> blocks)
    {
        ulong key = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(name.AsSpan()), counts[name] = counts.GetValueOrDefault(name) + 1);
        fields[key] = blocks;
        for (int first = 0; first < blocks.Count; first += BlockPage.Size)
            keys[blocks[first].Page] = key;
    }

    public void Remove(IEnumerable<Block> blocks)
    {
        foreach (var block in blocks)
        {
            if (block.Place == 0 && keys.Remove(block.Page, out ulong key))
                fields.Remove(key);
        }
    }
}
