namespace TaskSolver.Runtime.Graphs;

/// <summary>A graph's tasks and messages, in a topological order that keeps the tasks' sequential order.</summary>
internal sealed class GraphNodes(TaskList tasks)
{
    /// <summary>The size that is added to every task, so that one without data still has a cost.</summary>
    private const int EmptyTaskBytes = 1024;

    /// <summary>For each node, the number of its task, or the complement of the number of its message.</summary>
    private readonly List<int> items = new(tasks.Count + (tasks.Count / 16) + 16);
    private readonly List<bool> deferred = new(tasks.Count + (tasks.Count / 16) + 16);
    private readonly List<SubdomainMessage> messages = [];

    public TaskList Tasks => tasks;

    public int Length => items.Count;

    public int Capacity => items.Capacity;

    public IReadOnlyList<SubdomainMessage> Messages => messages;

    /// <summary>The bytes that each node declares.</summary>
    public float[] Bytes => field ??= [.. items.Select(item => item < 0 ? 0 : (float)tasks[item].Bytes)];

    /// <summary>The size of each node, which is positive. Costs are learned as seconds for each unit of size.</summary>
    public float[] Sizes =>
        field ??= [.. Enumerable.Range(0, Length).Select(node => DetailsOf(node)?.Size ?? Bytes[node] + EmptyTaskBytes)];

    public GraphNode this[int node] => new(KindOf(node), TileOf(node), DetailsOf(node)?.Label, MessageOf(node), IsDeferred(node));

    /// <summary>The number of the node's task in <see cref="Tasks"/>. It is negative for a message.</summary>
    public int TaskOf(int node) => items[node];

    public TaskKind? KindOf(int node) => items[node] < 0 ? null : tasks.At(items[node]).Kind;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Tile TileOf(int node) => items[node] < 0 ? messages[~items[node]].Tile : tasks.At(items[node]).Tile;

    public TaskDetails? DetailsOf(int node) => items[node] < 0 ? null : tasks.At(items[node]).Details;

    public SubdomainMessage? MessageOf(int node) => items[node] < 0 ? messages[~items[node]] : null;

    public ref bool IsDeferred(int node) => ref CollectionsMarshal.AsSpan(deferred)[node];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddTask(int task, bool isDeferred)
    {
        items.Add(task);
        deferred.Add(isDeferred);
    }

    public void AddMessage(SubdomainMessage message)
    {
        AddTask(~messages.Count, isDeferred: true);
        messages.Add(message);
    }
}
