namespace TaskSolver.Runtime;

/// <summary>The work of a task. It reaches its data through <paramref name="task"/>.</summary>
public delegate void Kernel(TaskContext task);

/// <summary>A list of tasks in plain sequential order. Any run of the compiled graph gives the result of that order.</summary>
public sealed class GraphBuilder(string name = "graph")
{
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
}
