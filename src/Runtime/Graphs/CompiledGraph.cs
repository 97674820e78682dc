namespace TaskSolver.Runtime;

/// <summary>A graph as flat arrays, to be run any number of times with no further allocation.</summary>
public sealed class CompiledGraph
{
    private bool queuesAll;

    internal CompiledGraph(string name, GraphNode[] nodes, Adjacency successors)
    {
        Name = name;
        Nodes = nodes;
        Successors = successors;
        Predecessors = successors.Reversed();
        Counters = new Counters(nodes, successors, Predecessors);
        Starts = [.. Enumerable.Range(0, nodes.Length).Where(node => Predecessors[node].IsEmpty)];
        AllKindCounts = KindCounts = [.. nodes.Where(node => node.Kind is not null).CountBy(node => node.Kind!.Name)];
    }

    /// <summary>The name of the graph's runs in traces.</summary>
    public string Name { get; }

    /// <summary>The number of tasks in one run, on all processes.</summary>
    public int TaskCount => AllKindCounts.Sum(kind => kind.Value);

    /// <summary>Tasks and messages, in a topological order that keeps the tasks' sequential order.</summary>
    internal GraphNode[] Nodes { get; }

    internal Adjacency Successors { get; }

    internal Adjacency Predecessors { get; }

    /// <summary>For each task, the tasks that it depends on, with no messages in between.</summary>
    internal Adjacency Dependencies { get; init; } = null!;

    /// <summary>Each node's declared accesses; kept only where they are checked, or a device needs them.</summary>
    internal Access[][]? Accesses { get; init; }

    /// <summary>The messages that start the subdomains.</summary>
    internal int[] Starts { get; }

    internal Counters Counters { get; }

    /// <summary>The bytes that each node declares.</summary>
    internal float[] Bytes { get; init; } = [];

    /// <summary>The size of each node, which is positive. Costs are learned as seconds for each unit of size.</summary>
    internal float[] Sizes { get; init; } = [];

    /// <summary>For each node that is a move, the subdomain that the data leaves.</summary>
    internal Dictionary<int, int> Senders { get; init; } = [];

    /// <summary>Null unless the scheduler or the placement needs costs.</summary>
    internal GraphCosts? Costs { get; set; }

    internal AutoPlacement? Auto { get; set; }

    /// <summary>The tiles that both give data to other processes and take data from them. Null with one process.</summary>
    internal HashSet<Tile>? Boundary { get; set; }

    /// <summary>Has the runtime that compiled the graph run it.</summary>
    internal Action<CancellationToken> Runner { get; set; } = null!;

    internal int LearnedRuns { get; set; }

    internal SchedulerCache Cache { get; } = new();

    /// <summary>The number of this process's tasks of each kind.</summary>
    internal KeyValuePair<string, int>[] KindCounts { get; }

    /// <summary>The same for all processes together.</summary>
    internal KeyValuePair<string, int>[] AllKindCounts { get; set; }

    /// <summary>Runs every task once, and returns when all are done. Runs of one runtime take turns.</summary>
    /// <exception cref="TaskFailedException">A kernel threw. No task that depends on it has run.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    /// <exception cref="StallException">The scheduler left ready tasks undone.</exception>
    public void Run(CancellationToken cancellation = default) => Runner(cancellation);

    /// <summary>Makes immediate tasks go to the scheduler too, for one that wraps another and must see every task.</summary>
    internal void QueueAll()
    {
        queuesAll = true;
        for (int node = 0; node < Nodes.Length; node++)
            Counters.IsQueued(node) = true;
    }

    /// <summary>Changes the placement, between runs.</summary>
    internal void Defer(IReadOnlySet<string> kinds)
    {
        foreach (var (index, node) in Nodes.Index())
        {
            if (node.Kind is null || node.IsDeferred == kinds.Contains(node.Kind.Name))
                continue;
            Nodes[index] = node with { IsDeferred = !node.IsDeferred };
            Counters.IsQueued(index) = !node.IsDeferred || queuesAll;
            Cache.Clear();
        }
    }
}
