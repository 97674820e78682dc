namespace TaskSolver.Runtime.Data;

/// <summary>Consecutive blocks of a field, which a graph numbers all at once. Its table then stays in cache, and seldom changes.</summary>
internal sealed class BlockPage(string fieldName, Block[] all, int first)
{
    public const int Size = 64;

    public long Id { get; } = IdNumbers.NewId();

    public string FieldName => fieldName;

    public ReadOnlySpan<Block> Blocks => new(all, first, Math.Min(Size, all.Length - first));
}
