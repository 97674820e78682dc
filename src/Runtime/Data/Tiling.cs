using System.Collections;

namespace TaskSolver.Runtime;

/// <summary>A sequence of tiles, dealt to the subdomains in consecutive runs.</summary>
public sealed class Tiling : IReadOnlyList<Tile>
{
    private readonly Tile[] tiles;

    /// <param name="skew">The first subdomain's share. The others split the rest evenly.</param>
    internal Tiling(IFieldHost runtime, int count, int level, int subdomains, double? skew)
    {
        Runtime = runtime;
        tiles = new Tile[count];
        for (int index = 0; index < count; index++)
            tiles[index] = new Tile(runtime, index, level, SubdomainOf(index, count, subdomains, skew));
    }

    /// <summary>Gives each tile to the subdomain whose share of the total weight holds the tile's middle.</summary>
    internal Tiling(IFieldHost runtime, IReadOnlyList<double> weights, int level, int subdomains, double? skew)
    {
        Runtime = runtime;
        tiles = new Tile[weights.Count];
        double total = weights.Sum(), before = 0, first = skew ?? (1.0 / subdomains);
        for (int index = 0; index < tiles.Length; before += weights[index++])
        {
            double middle = (before + (weights[index] / 2)) / total;
            int owner = middle < first || subdomains == 1 ? 0 : 1 + (int)((middle - first) / (1 - first) * (subdomains - 1));
            tiles[index] = new Tile(runtime, index, level, Math.Min(owner, subdomains - 1));
        }
    }

    /// <inheritdoc/>
    public int Count => tiles.Length;

    internal IFieldHost Runtime { get; }

    /// <inheritdoc/>
    public Tile this[int index] => tiles[index];

    /// <inheritdoc/>
    public IEnumerator<Tile> GetEnumerator() => ((IEnumerable<Tile>)tiles).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <param name="skew">The first subdomain's share. The others split the rest evenly.</param>
    internal static int SubdomainOf(int tile, int count, int subdomains, double? skew)
    {
        if (skew is not { } share)
            return (int)((long)tile * subdomains / count);
        int first = (int)Math.Round(share * count, MidpointRounding.AwayFromZero);
        return tile < first ? 0 : 1 + (int)((long)(tile - first) * (subdomains - 1) / (count - first));
    }
}
