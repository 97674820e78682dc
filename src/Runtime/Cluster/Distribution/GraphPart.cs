namespace TaskSolver.Runtime.Cluster;

/// <summary>One process's part of a graph, and what it must know of the whole.</summary>
internal sealed class GraphPart
{
    private readonly OrderedDictionary<string, int> counts = [];
    private int position;

    /// <summary>This process's tasks.</summary>
    public TaskList Tasks { get; } = new();

    /// <summary>The shipments between all pairs of processes, not only those of this one.</summary>
    public List<Shipment> Shipments { get; } = [];

    /// <summary>The place of each of its tasks in the whole graph. There, a receive directly follows its send.</summary>
    public List<int> Positions { get; } = [];

    /// <summary>The tiles that both give data to other processes and take data from them.</summary>
    public HashSet<Tile> Boundary { get; } = [];

    /// <summary>A hash of the whole graph, which shows whether all processes have listed the same one.</summary>
    public long Signature { get; private set; }

    /// <summary>The node of each shipment that this process receives, by its number.</summary>
    public Dictionary<int, int> Arrivals { get; } = [];

    /// <param name="own">The latest of <see cref="Tasks"/>, or null for a task of another process.</param>
    public void Add(TaskKind kind, TaskDeclaration? own, long fingerprint)
    {
        counts[kind.Name] = counts.GetValueOrDefault(kind.Name) + 1;
        Signature = unchecked((Signature * 1_000_003) + fingerprint + 1);
        if (own is not null)
            Positions.Add(position);
        position++;
    }

    /// <summary>
    /// Makes each receive follow the sends before it. A worker that keeps to a plan could otherwise wait for a parcel whose sender waits
    /// for a send further down that plan.
    /// </summary>
    public void KeepShipmentsInOrder()
    {
        List<int> earlier = [];
        foreach (var (index, task) in Tasks.Index())
        {
            if (task.Kind == Shipment.Receive)
                (task.More.Follows, earlier) = (earlier, [index]);
            else if (task.Kind == Shipment.Send)
                earlier.Add(index);
        }
    }

    /// <param name="awaitsArrivals">Whether a receive becomes ready only with its parcel. Otherwise its kernel waits.</param>
    public void Bind(CompiledGraph graph, int rank, bool awaitsArrivals)
    {
        var nodes = Enumerable.Range(0, graph.Nodes.Length).Where(node => graph.Nodes.KindOf(node) == Shipment.Receive);
        foreach (var (shipment, node) in Shipments.Where(shipment => awaitsArrivals && shipment.Receiver == rank).Zip(nodes))
        {
            Arrivals[shipment.Number] = node;
            graph.Counters.AwaitOneMore(node);
        }

        (graph.Boundary, graph.AllKindCounts) = (Boundary, [.. counts]);
    }
}
