namespace TaskSolver.Runtime;

/// <summary>The work of a task. It reaches its data through <paramref name="task"/>.</summary>
public delegate void Kernel(TaskContext task);

/// <summary>A list of tasks in plain sequential order. Any run of the compiled graph gives the result of that order.</summary>
public sealed class GraphBuilder(string name = "graph")
{
    internal static TaskKind Handover { get; } = new("handover");

    internal static TaskKind Move { get; } = new("move");

    /// <summary>The name of the graph's runs in traces.</summary>
    public string Name { get; } = name;

    internal List<TaskDeclaration> Tasks { get; } = [];

    /// <summary>Appends a task. Declare its data on the result.</summary>
    public TaskDeclaration Add(TaskKind kind, Tile tile, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(kind);
        ArgumentNullException.ThrowIfNull(tile);
        ArgumentNullException.ThrowIfNull(kernel);
        var task = new TaskDeclaration(kind, tile, kernel);
        Tasks.Add(task);
        return task;
    }

    /// <summary>Appends a task on <paramref name="heir"/> that takes over data of <paramref name="former"/>, which it replaces.</summary>
    /// <remarks>Its kind is <c>move</c> if the owner changes, and a trace then names both. Otherwise it is <c>handover</c>.</remarks>
    public TaskDeclaration AddHandover(Tile former, Tile heir, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(former);
        ArgumentNullException.ThrowIfNull(heir);
        bool moves = former.Subdomain != heir.Subdomain;
        var task = Add(moves ? Move : Handover, heir, kernel);
        task.Sender = moves ? former.Subdomain : -1;
        return task;
    }

    /// <summary>Appends a task on each tile. Declare their data on the result.</summary>
    internal TileTasks AddEach(TaskKind kind, IEnumerable<Tile> tiles, Kernel kernel) =>
        new([.. tiles.Select(tile => Add(kind, tile, kernel))]);
}
