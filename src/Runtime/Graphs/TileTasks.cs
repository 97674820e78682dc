namespace TaskSolver.Runtime.Graphs;

/// <summary>The tasks that run one kernel on each of some tiles. They are declared together, as a single task is.</summary>
internal sealed class TileTasks(List<TaskDeclaration> tasks)
{
    public TileTasks Reads(params ReadOnlySpan<ITileData> data) => Declare(data, AccessMode.Read);

    public TileTasks Reads(Func<Tile, Block[]> blocks) => Each(task => task.Reads(blocks(task.Tile)));

    public TileTasks Writes(params ReadOnlySpan<ITileData> data) => Declare(data, AccessMode.Write);

    public TileTasks Writes(Func<Tile, Block[]> blocks) => Each(task => task.Writes(blocks(task.Tile)));

    /// <inheritdoc cref="TaskDeclaration.Computes"/>
    public TileTasks Computes<T>(Func<Tile, double> flops) => Each(task => task.Computes<T>(flops(task.Tile)));

    public TileTasks Each(Action<TaskDeclaration> declare)
    {
        tasks.ForEach(declare);
        return this;
    }

    private TileTasks Declare(ReadOnlySpan<ITileData> data, AccessMode mode)
    {
        var blocks = new Block[data.Length];
        foreach (var task in tasks)
        {
            for (int at = 0; at < blocks.Length; at++)
                blocks[at] = data[at].BlockFor(task.Tile);
            task.Declare(blocks, mode);
        }

        return this;
    }
}
