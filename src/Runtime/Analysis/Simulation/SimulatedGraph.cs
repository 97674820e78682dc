using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>A shape as a scheduler sees it: dealt to subdomains, and with messages where <see cref="GraphCompiler"/> puts them.</summary>
internal sealed class SimulatedGraph
{
    public const int NoTask = -1;

    private readonly List<(int From, int To)> edges = [];
    private readonly Dictionary<(int Sender, int Receiver, int Sweep), int> messages = [];
    private readonly HashSet<(int From, int To)> messageEdges = [];

    /// <param name="expected">What the scheduler is told of the tasks' costs.</param>
    /// <param name="tiles">The tile of each task.</param>
    public SimulatedGraph(GraphShape shape, double[] expected, Tile[] tiles, bool usesMessages)
    {
        Shape = shape;
        Expected = expected;
        int[]? sweeps = usesMessages ? SweepsOf(shape, tiles) : null;
        int[] nodeOf = new int[shape.Count];
        var inputNodes = new List<int>();
        for (int task = 0; task < nodeOf.Length; task++)
        {
            var inputs = shape.InputsOf(task);
            float bytes = 0;
            inputNodes.Clear();
            if (inputs.IsEmpty && usesMessages)
                inputNodes.Add(Message(SubdomainMessage.Caller, 0, tiles[task], 0));
            for (int position = inputs.Length - 1; position >= 0; position--)
            {
                var (earlier, carried) = inputs[position];
                int inputNode = nodeOf[earlier], sender = tiles[earlier].Subdomain;
                if (sweeps is not null && sender != tiles[task].Subdomain)
                    Link(nodeOf[earlier], inputNode = Message(sender, sweeps[earlier], tiles[task], carried));
                inputNodes.Add(inputNode);
                bytes += carried;
            }

            nodeOf[task] = Nodes.Count;
            Nodes.Add(new Entry(task, shape.Tasks[task].Kind, tiles[task], bytes));
            foreach (int inputNode in inputNodes)
                Link(inputNode, nodeOf[task]);
        }

        Successors = new Adjacency(Nodes.Count, edges);
        Predecessors = Successors.Reversed();
        IsDeferred = new bool[Nodes.Count];
        (edges, messageEdges) = ([], []);
    }

    public GraphShape Shape { get; }

    public double[] Expected { get; }

    public List<Entry> Nodes { get; } = [];

    public Adjacency Successors { get; }

    public Adjacency Predecessors { get; }

    public bool[] IsDeferred { get; }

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
        var task => Shape.Tasks[task.Task].Label is { } label ? $"task {InputFile.Quote(label)}" : $"{task.Kind} on {task.Tile}",
    };

    private static int[] SweepsOf(GraphShape shape, Tile[] tiles)
    {
        var sweeps = new Sweeps([.. tiles.Select(tile => new TaskDeclaration(GraphShape.PlainKind, tile, static _ => { }))]);
        int[] numbers = new int[shape.Count];
        for (int task = 0; task < numbers.Length; task++)
            numbers[task] = sweeps.Next(task, Array.ConvertAll(shape.InputsOf(task).ToArray(), input => input.Task));
        return numbers;
    }

    private int Message(int sender, int sweep, Tile tile, float bytes)
    {
        if (messages.TryAdd((sender, tile.Subdomain, sweep), Nodes.Count))
            Nodes.Add(new Entry(NoTask, null, tile, 0, sender));
        int node = messages[(sender, tile.Subdomain, sweep)];
        Nodes[node] = Nodes[node] with { Bytes = Nodes[node].Bytes + bytes };
        return node;
    }

    private void Link(int from, int to)
    {
        if ((Nodes[from].Kind is not null && Nodes[to].Kind is not null) || messageEdges.Add((from, to)))
            edges.Add((from, to));
    }

    /// <summary>A task of the shape, or, without a kind, a message.</summary>
    /// <param name="Bytes">What its edges bring it.</param>
    public readonly record struct Entry(int Task, TaskKind? Kind, Tile Tile, float Bytes, int Sender = 0);
}
