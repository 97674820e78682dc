using System.Collections;

namespace TaskSolver.Runtime;

/// <summary>A sequence of tiles, dealt to the subdomains in consecutive runs.</summary>
public sealed class Tiling : IReadOnlyList<Tile>
{
    private readonly Tile[] tiles;

    internal Tiling(TaskRuntime runtime, int count, int level)
    {
        Runtime = runtime;
        tiles = new Tile[count];
        for (int index = 0; index < count; index++)
            tiles[index] = new Tile(runtime, index, level, (int)((long)index * runtime.Subdomains / count));
    }

    /// <inheritdoc/>
    public int Count => tiles.Length;

    internal TaskRuntime Runtime { get; }

    /// <inheritdoc/>
    public Tile this[int index] => tiles[index];

    /// <inheritdoc/>
    public IEnumerator<Tile> GetEnumerator() => ((IEnumerable<Tile>)tiles).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
