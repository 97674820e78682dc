namespace TaskSolver.Runtime;

/// <summary>The work of a task. It reaches its data through <paramref name="task"/>.</summary>
public delegate void Kernel(TaskContext task);

/// <summary>The work of a task that awaits. It holds no worker meanwhile, and the task ends when the returned one does.</summary>
public delegate Task AsyncKernel(TaskContext task);

/// <summary>A list of tasks in plain sequential order. Any run of the compiled graph gives the result of that order.</summary>
public sealed class GraphBuilder(string name = "graph")
{
    private static readonly TaskKind Loop = new("loop"), Condition = new("condition");

    internal static TaskKind Handover { get; } = new("handover");

    internal static TaskKind Move { get; } = new("move");

    /// <summary>The name of the graph's runs in traces.</summary>
    public string Name { get; } = name;

    internal TaskList Tasks { get; } = new();

    /// <summary>Whether a graph or a loop has been made of it, whose kernels may then be running.</summary>
    internal bool IsInUse { get; set; }

    private bool IsBody { get; init; }

    /// <summary>Appends a task that any worker may run. Declare its data on the result.</summary>
    /// <param name="kind">By default, the heavy kind <c>task</c>.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskDeclaration Add(Kernel kernel, TaskKind? kind = null) => Append(kind ?? TaskKind.Plain, Tile.None, kernel);

    /// <inheritdoc cref="Add(Kernel, TaskKind?)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask + 1)]
    public TaskDeclaration Add(AsyncKernel kernel, TaskKind? kind = null) => Append(kind ?? TaskKind.Plain, Tile.None, kernel);

    /// <inheritdoc cref="Add(Kernel, TaskKind?)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public TaskDeclaration Add(Func<TaskContext, ValueTask> kernel, TaskKind? kind = null) => Add(kernel.AsKernel(), kind);

    /// <inheritdoc cref="Add(Kernel, TaskKind?)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public TaskDeclaration Add<T>(Func<TaskContext, ValueTask<T>> kernel, TaskKind? kind = null) => Add(kernel.AsKernel(), kind);

    /// <summary>Appends a task on a tile, which runs where that tile's data is. Declare its data on the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskDeclaration Add(TaskKind kind, Tile tile, Kernel kernel) => Append(kind, tile, kernel);

    /// <inheritdoc cref="Add(TaskKind, Tile, Kernel)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask + 1)]
    public TaskDeclaration Add(TaskKind kind, Tile tile, AsyncKernel kernel) => Append(kind, tile, kernel);

    /// <inheritdoc cref="Add(TaskKind, Tile, Kernel)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public TaskDeclaration Add(TaskKind kind, Tile tile, Func<TaskContext, ValueTask> kernel) => Add(kind, tile, kernel.AsKernel());

    /// <inheritdoc cref="Add(TaskKind, Tile, Kernel)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public TaskDeclaration Add<T>(TaskKind kind, Tile tile, Func<TaskContext, ValueTask<T>> kernel) => Add(kind, tile, kernel.AsKernel());

    /// <summary>Appends a task that runs the body's tasks again and again, as long as the condition holds before them.</summary>
    /// <param name="body">Lists the body's tasks. It is called once, now.</param>
    /// <returns>The loop as one task, which has declared all that the body does. Declare on it what else the condition uses.</returns>
    public TaskDeclaration While(Func<TaskContext, bool> condition, Action<GraphBuilder> body)
    {
        ArgumentNullException.ThrowIfNull(condition);
        var tasks = ListBody(body);
        return AddWithBodies(Loop, [tasks], async task =>
        {
            while (condition(task))
                await task.RunBody(tasks);
        });
    }

    /// <summary>Appends a task that runs the tasks of <paramref name="then"/> if the condition holds, and else any others.</summary>
    /// <returns>The choice as one task, which has declared all that both bodies do. Declare on it what else the condition uses.</returns>
    public TaskDeclaration If(Func<TaskContext, bool> condition, Action<GraphBuilder> then, Action<GraphBuilder>? otherwise = null)
    {
        ArgumentNullException.ThrowIfNull(condition);
        CompiledGraph first = ListBody(then), second = ListBody(otherwise ?? (_ => { }));
        return AddWithBodies(Condition, [first, second], task => task.RunBody(condition(task) ? first : second));
    }

    /// <summary>Appends a task on <paramref name="heir"/> that takes over data of <paramref name="former"/>, which it replaces.</summary>
    /// <remarks>Its kind is <c>move</c> if the owner changes, and a trace then names both. Otherwise it is <c>handover</c>.</remarks>
    public TaskDeclaration AddHandover(Tile former, Tile heir, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(former);
        ArgumentNullException.ThrowIfNull(heir);
        bool moves = former.Subdomain != heir.Subdomain;
        var task = Add(moves ? Move : Handover, heir, kernel);
        task.More.Sender = moves ? former.Subdomain : -1;
        return task;
    }

    /// <summary>Appends a task on each tile. Declare their data on the result.</summary>
    internal TileTasks AddEach(TaskKind kind, IEnumerable<Tile> tiles, Kernel kernel) =>
        Tasks.Reserve(kind, tiles as IReadOnlyList<Tile> ?? [.. tiles], kernel);

    private CompiledGraph ListBody(Action<GraphBuilder> list)
    {
        ArgumentNullException.ThrowIfNull(list);
        var body = new GraphBuilder(Name) { IsBody = true };
        int count = Tasks.Count;
        list(body);
        body.IsInUse = true;
        body.Tasks.FillReserved(withDetails: false, workers: null, CancellationToken.None);
        return Tasks.Count == count
            ? new GraphCompiler(SharedUpdates.Expand(body.Tasks), Placement.Deferred, null).Compile(Name, CancellationToken.None)
            : throw new InvalidOperationException("A body must add its tasks to the builder that it is given, not to the outer one.");
    }

    private TaskDeclaration AddWithBodies(TaskKind kind, CompiledGraph[] bodies, AsyncKernel kernel)
    {
        var task = Add(kernel, kind);
        foreach (var (resource, mode) in bodies.SelectMany(body => body.Uses))
            task.Declare([resource], mode);
        return task;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TaskDeclaration Append(TaskKind kind, Tile tile, Delegate kernel)
    {
        ArgumentNullException.ThrowIfNull(kind);
        ArgumentNullException.ThrowIfNull(tile);
        ArgumentNullException.ThrowIfNull(kernel);
        if (IsInUse)
            RefuseLostTask();
        return new TaskDeclaration(Tasks, Tasks.Add(kind, tile, kernel));
    }

    private void RefuseLostTask()
    {
        if (Worker.IsInKernel)
        {
            throw new InvalidOperationException(
                "A kernel cannot add to a graph that is already compiled, since the task would not run. Use task.Spawn for more work.");
        }

        if (IsBody)
            throw new InvalidOperationException("A body must add all its tasks before While or If returns. A later one would not run.");
    }
}
