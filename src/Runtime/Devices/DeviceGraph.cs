namespace TaskSolver.Runtime.Devices;

/// <summary>
/// What a runtime with a device keeps of a graph. Every graph has one, since any task may use a block that is on the device.
/// </summary>
internal sealed class DeviceGraph
{
    /// <param name="workOf">Gives for the number of a task what it needs on the device, or null.</param>
    public DeviceGraph(CompiledGraph graph, Func<int, DeviceWork?> workOf)
    {
        int nodes = graph.Nodes.Length;
        (Graph, Work, Awaited, IsKept) = (graph, new DeviceWork?[nodes], new long[nodes], new bool[nodes]);
        graph.Accesses = new BlockAccess[nodes][];
        for (int node = 0; node < nodes; node++)
        {
            int task = graph.Nodes.TaskOf(node);
            Work[node] = task < 0 ? null : workOf(task);
            graph.Accesses[node] = task < 0 ? [] : Work[node]?.Accesses ?? graph.Nodes.Tasks[task].BlockAccesses;
        }

        graph.QueueAll();
    }

    public CompiledGraph Graph { get; }

    /// <summary>For each node that can run on the device, what it needs there.</summary>
    public DeviceWork?[] Work { get; }

    /// <summary>The same work in segments, for the runs that need no record of each task. Null if no task is fixed.</summary>
    public DeviceGraph? Segmented { get; set; }

    /// <summary>For each node, the latest submission that holds one of its predecessors.</summary>
    public long[] Awaited { get; }

    /// <summary>
    /// Under a scheduler that shares tasks between the workers and the device, those that must run on a worker in this run.
    /// </summary>
    public bool[] IsKept { get; }

    /// <summary>Under a scheduler that shares tasks, what they cost on the device.</summary>
    public GraphCosts? Costs { get; set; }

    /// <summary>Whether a worker could run the node now: its predecessors have completed, and the host has its blocks.</summary>
    public bool IsClearForHost(int node, long completed)
    {
        foreach (var access in Graph.Accesses![node])
        {
            if (access.Block.Mirror is { IsOnHost: false })
                return false;
        }

        return Awaited[node] <= completed;
    }

    /// <summary>Notes that a worker is about to change the blocks that the node writes.</summary>
    public void RunsOnHost(int node)
    {
        foreach (var access in Graph.Accesses![node])
        {
            if (access.Writes)
                access.Block.Mirror?.IsOnDevice = false;
        }
    }

    /// <summary>Null for a node that does not run on the device.</summary>
    public double? TrafficOf(int node) => Work[node]?.Traffic;

    /// <summary>The bytes that must be copied before an offloaded task can run on one side.</summary>
    public long StaleBytes(int node, bool onDevice)
    {
        long bytes = 0;
        foreach (var (mirror, _) in Work[node]!.Uses)
            bytes += (onDevice ? mirror.IsOnDevice : mirror.IsOnHost) ? 0 : mirror.Bytes;
        return bytes;
    }
}
