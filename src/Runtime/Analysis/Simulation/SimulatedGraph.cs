using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>A shape as a scheduler sees it: dealt to subdomains, and with messages where the runtime puts them.</summary>
internal sealed class SimulatedGraph
{
    public const int NoTask = -1;

    /// <param name="expected">What the scheduler is told of the tasks' costs.</param>
    /// <param name="tiles">The tile of each task.</param>
    /// <param name="takesMessages">Whether a task of this kind hears of other subdomains by messages. Null if there are none.</param>
    public SimulatedGraph(GraphShape shape, double[] expected, Tile[] tiles, Func<TaskKind, bool>? takesMessages)
    {
        (Shape, Expected, Predecessors) = (shape, expected, new Adjacency(shape.Count, shape.Count));
        var router = new MessageRouter(Predecessors, (sender, tile) => Nodes.Add(new Entry(NoTask, null, tile, 0, sender)));
        int[] nodeOf = new int[shape.Count], inputs = [], senders = [];
        for (int task = 0; task < nodeOf.Length; task++)
        {
            var edges = shape.InputsOf(task);
            var (kind, tile, count, bytes) = (shape.Tasks[task].Kind, tiles[task], edges.Length, 0f);
            if (inputs.Length <= count)
                (inputs, senders) = (new int[(2 * count) + 1], new int[(2 * count) + 1]);
            for (int at = 0; at < count; at++)
                (inputs[at], senders[at], bytes) = (nodeOf[edges[at].Task], SenderOf(edges[at].Task, tile), bytes + edges[at].Bytes);
            if (count == 0 && takesMessages is not null && tile != Tile.None)
            {
                inputs[count++] = router.StartOf(tile);
            }
            else if (tile != Tile.None && takesMessages?.Invoke(kind) == true)
            {
                int firstNew = Nodes.Count;
                count = router.Route(inputs.AsSpan(0, count), senders.AsSpan(0, count), tile);
                foreach (var (earlier, carried) in edges)
                {
                    int message = inputs[senders.AsSpan(0, count).IndexOf(SenderOf(earlier, tile))];
                    if (message >= firstNew)
                        Nodes[message] = Nodes[message] with { Bytes = Nodes[message].Bytes + carried };
                }
            }

            MessageRouter.SortLatestFirst(inputs.AsSpan(0, count));
            nodeOf[task] = Predecessors.Add(inputs.AsSpan(0, count));
            Nodes.Add(new Entry(task, kind, tile, bytes));
        }

        Successors = Predecessors.Reversed();
        IsDeferred = new bool[Nodes.Count];
        HasPriorities = shape.Tasks.Exists(task => task.Priority != 0);

        int SenderOf(int earlier, Tile tile) =>
            tiles[earlier] == Tile.None || tiles[earlier].Subdomain == tile.Subdomain ? MessageRouter.Direct : tiles[earlier].Subdomain;
    }

    public GraphShape Shape { get; }

    public double[] Expected { get; }

    public List<Entry> Nodes { get; } = [];

    public Adjacency Successors { get; }

    public Adjacency Predecessors { get; }

    public bool[] IsDeferred { get; }

    public bool HasPriorities { get; }

    public SchedulerCache Cache { get; } = new();

    /// <summary>Sets the placement. A node that waits for nothing has no worker to make it ready, so it is always deferred.</summary>
    public void Defer(Func<TaskKind, bool> defers)
    {
        for (int node = 0; node < IsDeferred.Length; node++)
            IsDeferred[node] = Nodes[node].Kind is not { } kind || Predecessors[node].IsEmpty || defers(kind);
        Cache.Clear();
    }

    public string Describe(int node) => Nodes[node] switch
    {
        { Kind: null } message => $"a message to subdomain {message.Tile.Subdomain}",
        var task => Shape.Tasks[task.Task].Label is { } label ? $"task {InputFile.Quote(label)}"
            : task.Kind.Describe(task.Tile, label: null),
    };

    /// <summary>A task of the shape, or, without a kind, a message.</summary>
    /// <param name="Bytes">What its edges bring it.</param>
    public readonly record struct Entry(int Task, TaskKind? Kind, Tile Tile, float Bytes, int Sender = 0);
}
