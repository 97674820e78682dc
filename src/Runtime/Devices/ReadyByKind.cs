namespace TaskSolver.Runtime.Devices;

/// <summary>The tasks that are ready for the device. Those of one kind make a batch.</summary>
internal sealed class ReadyByKind
{
    private readonly Dictionary<string, TaskHeap> ready = [];

    /// <summary>The tasks of the kind that is furthest behind, so that a sweep which was split comes together again.</summary>
    public TaskHeap? Earliest
    {
        get
        {
            TaskHeap? earliest = null;
            foreach (var tasks in ready.Values)
            {
                if (tasks.Count > 0 && (earliest is null || tasks.Least < earliest.Least))
                    earliest = tasks;
            }

            return earliest;
        }
    }

    public void Add(int node, TaskKind kind) =>
        (ready.TryGetValue(kind.Name, out var tasks) ? tasks : ready[kind.Name] = new TaskHeap()).Add(node, node);

    public void Clear()
    {
        foreach (var tasks in ready.Values)
            tasks.Reset();
    }
}
