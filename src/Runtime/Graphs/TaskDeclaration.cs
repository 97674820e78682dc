namespace TaskSolver.Runtime;

/// <summary>A task in a <see cref="GraphBuilder"/>, with the data that it reads and writes.</summary>
public sealed class TaskDeclaration
{
    internal TaskDeclaration(TaskKind kind, Tile tile, Kernel kernel)
    {
        Kind = kind;
        Tile = tile;
        Kernel = kernel;
    }

    internal TaskKind Kind { get; }

    internal Tile Tile { get; }

    internal Kernel Kernel { get; }

    internal List<Access> Accesses { get; } = [];

    /// <summary>Declares blocks that the kernel only reads.</summary>
    public TaskDeclaration Reads(params ReadOnlySpan<Block> blocks) => Declare(blocks, writes: false);

    /// <summary>Declares blocks that the kernel changes. It may read them too.</summary>
    public TaskDeclaration Writes(params ReadOnlySpan<Block> blocks) => Declare(blocks, writes: true);

    private TaskDeclaration Declare(ReadOnlySpan<Block> blocks, bool writes)
    {
        Accesses.EnsureCapacity(Accesses.Count + blocks.Length);
        foreach (var block in blocks)
            Accesses.Add(new Access(block ?? throw new ArgumentNullException(nameof(blocks)), writes));
        return this;
    }
}

/// <summary>One declared use of a block.</summary>
internal readonly record struct Access(Block Block, bool Writes);
