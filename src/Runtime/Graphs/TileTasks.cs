namespace TaskSolver.Runtime.Graphs;

/// <summary>The tasks that run one kernel on each of some tiles. They are declared together, as a single task is.</summary>
/// <remarks>
/// It only notes the declarations. The functions among them are called when the graph is compiled, on any threads at once, and perhaps
/// only for some tiles. So they must have no effects, and nothing that they use may change before then.
/// </remarks>
/// <param name="first">The number of the first task in its list.</param>
internal sealed class TileTasks(TaskKind kind, IReadOnlyList<Tile> tiles, Kernel kernel, int first)
{
    private readonly List<Use> uses = [];
    private Action<TaskDeclaration>? declarations, details;

    public TaskKind Kind => kind;

    public IReadOnlyList<Tile> Tiles => tiles;

    public int First => first;

    public int End { get; } = first + tiles.Count;

    public TileTasks Reads(params ReadOnlySpan<ITileData> data) => Declare(data, AccessMode.Read);

    public TileTasks Reads(Func<Tile, Block[]> blocks) => Declare(new Use(null, blocks, AccessMode.Read));

    public TileTasks Writes(params ReadOnlySpan<ITileData> data) => Declare(data, AccessMode.Write);

    public TileTasks Writes(Func<Tile, Block[]> blocks) => Declare(new Use(null, blocks, AccessMode.Write));

    /// <inheritdoc cref="TaskDeclaration.Computes"/>
    public TileTasks Computes<T>(Func<Tile, double> flops) => Detail(task => task.Computes<T>(flops(task.Tile)));

    /// <summary>Declares anything else on each task.</summary>
    public TileTasks Each(Action<TaskDeclaration> declare)
    {
        declarations += declare;
        return this;
    }

    /// <summary>Declares on each task what only a device or a profile needs.</summary>
    public TileTasks Detail(Action<TaskDeclaration> declare)
    {
        details += declare;
        return this;
    }

    /// <summary>Appends one of the tasks to another list than that in which they are reserved.</summary>
    public void AddTo(TaskList list, int index, bool withDetails) => Fill(index, list, list.Add(kind, tiles[index], kernel), withDetails);

    /// <summary>Fills a place in a list with one of the tasks.</summary>
    /// <param name="index">That of its tile.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(int index, TaskList list, int place, bool withDetails)
    {
        var tile = tiles[index];
        list.Fill(place, kind, tile, kernel);
        foreach (var (data, blocks, mode) in CollectionsMarshal.AsSpan(uses))
        {
            if (data is null)
                list.Declare(place, blocks!(tile), mode);
            else
                list.Declare(place, [data.BlockFor(tile)], mode);
        }

        declarations?.Invoke(list[place]);
        if (withDetails)
            details?.Invoke(list[place]);
    }

    private TileTasks Declare(ReadOnlySpan<ITileData> data, AccessMode mode)
    {
        foreach (var each in data)
            Declare(new Use(each, null, mode));
        return this;
    }

    private TileTasks Declare(Use use)
    {
        uses.Add(use);
        return this;
    }

    private sealed record Use(ITileData? Data, Func<Tile, Block[]>? Blocks, AccessMode Mode);
}
