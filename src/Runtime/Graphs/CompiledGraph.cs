namespace TaskSolver.Runtime;

/// <summary>A graph as flat arrays, to be run any number of times with no further allocation.</summary>
public sealed class CompiledGraph
{
    private readonly TaskRuntime runtime;

    internal CompiledGraph(TaskRuntime runtime, string name, Node[] nodes, Adjacency successors)
    {
        this.runtime = runtime;
        Name = name;
        Nodes = nodes;
        Successors = successors;
        Predecessors = successors.Reversed();
        InitialWaits = [.. Enumerable.Range(0, nodes.Length).Select(node => Predecessors[node].Length)];
        Waits = [.. InitialWaits];
        Starts = [.. Enumerable.Range(0, nodes.Length).Where(node => InitialWaits[node] == 0)];
        KindCounts = [.. nodes.Where(node => node.Kind is not null).CountBy(node => node.Kind!.Name)];
        TaskCount = KindCounts.Sum(kind => kind.Value);
    }

    /// <summary>The name of the graph's runs in traces.</summary>
    public string Name { get; }

    /// <summary>The number of tasks in one run.</summary>
    public int TaskCount { get; }

    /// <summary>Tasks and messages, in a topological order that keeps the tasks' sequential order.</summary>
    internal Node[] Nodes { get; }

    internal Adjacency Successors { get; }

    internal Adjacency Predecessors { get; }

    /// <summary>For each task, the tasks that it depends on, with no messages in between.</summary>
    internal Adjacency Dependencies { get; init; } = null!;

    /// <summary>Each node's declared accesses; kept only where they are checked.</summary>
    internal Access[][]? Accesses { get; init; }

    /// <summary>The messages that start the subdomains.</summary>
    internal int[] Starts { get; }

    internal int[] InitialWaits { get; }

    /// <summary>
    /// The predecessors that each node still waits for. Whoever takes a count to zero restores it for the next run,
    /// and a node with one predecessor is never counted down.
    /// </summary>
    internal int[] Waits { get; }

    /// <summary>The bytes that each node declares.</summary>
    internal float[] Bytes { get; init; } = [];

    /// <summary>The positive size that each node's cost is learned against.</summary>
    internal float[] Sizes { get; init; } = [];

    /// <summary>Null unless the scheduler or the placement needs costs.</summary>
    internal GraphCosts? Costs { get; set; }

    internal AutoPlacement? Auto { get; set; }

    internal int LearnedRuns { get; set; }

    /// <summary>What the scheduler has worked out from the present costs and placement.</summary>
    internal Dictionary<object, object> Cache { get; } = [];

    internal KeyValuePair<string, int>[] KindCounts { get; }

    /// <summary>Runs every task once, and returns when all are done. Runs of one runtime take turns.</summary>
    /// <exception cref="TaskFailedException">A kernel threw. No task that depends on it has run.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    /// <exception cref="StallException">The scheduler left ready tasks undone.</exception>
    public void Run(CancellationToken cancellation = default) => runtime.Run(this, cancellation);

    /// <summary>Clears what a run that stopped early has left.</summary>
    internal void Rewind() => InitialWaits.CopyTo(Waits, 0);

    /// <summary>Changes the placement, between runs.</summary>
    internal void Defer(IReadOnlySet<string> kinds)
    {
        foreach (ref var node in Nodes.AsSpan())
        {
            if (node.Kind is null || node.IsDeferred == kinds.Contains(node.Kind.Name))
                continue;
            node = node with { IsDeferred = !node.IsDeferred };
            Cache.Clear();
        }
    }
}
