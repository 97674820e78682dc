namespace TaskSolver.Runtime;

/// <summary>A graph as flat arrays, to be run any number of times with no further allocation.</summary>
public sealed class CompiledGraph
{
    private bool queuesAll;

    internal CompiledGraph(string name, GraphNodes nodes, Adjacency predecessors, Counters counters, KeyValuePair<string, int>[] kinds)
    {
        (Name, Nodes, Predecessors) = (name, nodes, predecessors);
        (Awaits, HasPriorities, ListedTasks) = (nodes.Tasks.Awaits, nodes.Tasks.HasPriorities, nodes.Tasks.Count);
        CountedTasks = ListedTasks;
        Counters = counters;
        AllKindCounts = KindCounts = kinds;
        Claim = new DataClaim(() => Uses);
    }

    /// <summary>The name of the graph's runs in traces.</summary>
    public string Name { get; }

    /// <summary>The number of tasks in one run, on all processes. A loop counts as one, and spawned tasks do not count.</summary>
    public int TaskCount => AllKindCounts.Sum(kind => kind.Value);

    internal GraphNodes Nodes { get; }

    /// <summary>How many tasks of the list it has. The list may have grown since.</summary>
    internal int ListedTasks { get; }

    /// <summary>The tasks that a run counts as. There are more than are listed if some of those stand for several.</summary>
    internal int CountedTasks { get; set; }

    /// <inheritdoc cref="TaskList.Awaits"/>
    internal bool Awaits { get; }

    internal bool HasPriorities { get; }

    /// <summary>
    /// Whether a worker takes its newest task first, also under <c>dataflow</c>. A tile then goes through as many sweeps as its neighbours
    /// allow while it is in cache. That also holds where a sweep has just made many tasks ready.
    /// </summary>
    internal bool IsBlockedInTime { get; set; }

    internal Adjacency Successors => Counters.Successors;

    /// <summary>For each node, those that it waits for, latest first.</summary>
    internal Adjacency Predecessors { get; }

    /// <summary>Each node's blocks; kept only if there is a device.</summary>
    internal BlockAccess[][]? Accesses { get; set; }

    internal Counters Counters { get; }

    /// <summary>Each resource of its tasks once, as read or as written.</summary>
    internal IEnumerable<Access> Uses => Nodes.Tasks.Uses(ListedTasks);

    internal DataClaim Claim { get; }

    /// <summary>Null unless the scheduler or the placement needs costs.</summary>
    internal GraphCosts? Costs { get; set; }

    internal AutoPlacement? Auto { get; set; }

    /// <summary>Null until the default scheduler has run the graph.</summary>
    internal OrderLearner? Learner { get; set; }

    /// <summary>The tiles that both give data to other processes and take data from them. Null with one process.</summary>
    internal HashSet<Tile>? Boundary { get; set; }

    /// <summary>Has the runtime that compiled the graph run it.</summary>
    internal Action<CancellationToken> Runner { get; set; } = null!;

    /// <inheritdoc cref="Runner"/>
    internal Func<CancellationToken, Task> AsyncRunner { get; set; } = null!;

    /// <summary>Does now what a device needs before the first run. Call it when all graphs are compiled, and only on live fields.</summary>
    internal Action<CancellationToken>? Preload { get; set; }

    internal int LearnedRuns { get; set; }

    internal SchedulerCache Cache { get; } = new();

    /// <summary>The number of this process's tasks of each kind.</summary>
    internal KeyValuePair<string, int>[] KindCounts { get; }

    /// <summary>The same for all processes together.</summary>
    internal KeyValuePair<string, int>[] AllKindCounts { get; set; }

    /// <summary>Runs every task once, and returns when all are done. Runs that use the same data take turns.</summary>
    /// <exception cref="TaskFailedException">A kernel threw. No task that depends on it has run.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    /// <exception cref="StallException">The scheduler left ready tasks undone.</exception>
    public void Run(CancellationToken cancellation = default) => Runner(cancellation);

    /// <summary>Starts a run, as <see cref="Run"/> does, without blocking the caller. The task ends as the run does.</summary>
    public Task RunAsync(CancellationToken cancellation = default) => AsyncRunner(cancellation);

    /// <summary>Puts into the list the tasks that a task depends on, with no messages in between, earliest first.</summary>
    internal void FindDependencies(int node, List<int> found)
    {
        found.Clear();
        foreach (int earlier in Predecessors[node])
            found.AddRange(Nodes.TaskOf(earlier) < 0 ? Predecessors[earlier] : [earlier]);
        found.Sort();
    }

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
        for (int node = 0; node < Nodes.Length; node++)
        {
            if (Nodes.KindOf(node) is not { } kind || Nodes.IsDeferred(node) == kinds.Contains(kind.Name))
                continue;
            Nodes.IsDeferred(node) ^= true;
            Counters.IsQueued(node) = Nodes.IsDeferred(node) || queuesAll;
            Cache.Clear();
        }
    }
}
