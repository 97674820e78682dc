namespace TaskSolver.Runtime.Devices;

/// <summary>Rewrites a graph so that its fixed tasks become a few <see cref="DeviceSegment"/>s, with the others between them.</summary>
/// <remarks>
/// Each node gets the earliest stage that its predecessors allow, where fixed tasks have the odd stages and all others the even ones.
/// Listed stage by stage, the tasks are still in an order that their dependencies permit, so the result is the same.
/// </remarks>
internal sealed class SegmentedGraph
{
    /// <summary>The largest block that is fetched in advance for a caller who is expected to read it.</summary>
    private const int MostResultBytes = 4096;

    private readonly DeviceGraph whole;
    private readonly DeviceBufferLayout layout;
    private readonly TaskList tasks = new();

    /// <summary>For each task of the new list, what it needs on the device, if it runs there.</summary>
    private readonly List<DeviceWork?> work = [];

    /// <summary>For each task of the whole graph, the task of the new list that stands for it.</summary>
    private readonly int[] newNumbers;
    private readonly int[] stages;

    private SegmentedGraph(DeviceGraph whole, DeviceBufferLayout layout) =>
        (this.whole, this.layout, newNumbers, stages) = (whole, layout, new int[whole.Graph.ListedTasks], new int[whole.Work.Length]);

    private CompiledGraph Graph => whole.Graph;

    /// <param name="mostBatches">The longest segment.</param>
    public static DeviceGraph Of(
        DeviceGraph whole, DeviceBufferLayout layout, Placement placement, int mostBatches, CancellationToken cancellation)
    {
        var list = new SegmentedGraph(whole, layout);
        foreach (var stage in list.FindStages())
        {
            if (!list.IsFixed(stage[0]))
                stage.ForEach(list.AddCopy);
            else
                Array.ForEach([.. list.BatchesOf(stage).Chunk(mostBatches)], list.AddSegment);
        }

        list.FindResults();
        var graph = new GraphCompiler(list.tasks, placement, task => list.work[task.Number] is not null)
            .Compile(whole.Graph.Name, cancellation);
        (graph.AllKindCounts, graph.CountedTasks) = (whole.Graph.AllKindCounts, whole.Graph.CountedTasks);
        return new DeviceGraph(graph, task => list.work[task]);
    }

    private bool IsFixed(int node) => whole.Work[node] is { IsFixed: true };

    /// <summary>The nodes of each stage that has tasks.</summary>
    private List<List<int>> FindStages()
    {
        List<List<int>> nodes = [];
        for (int node = 0; node < stages.Length; node++)
        {
            int stage = 0;
            foreach (int earlier in Graph.Predecessors[node])
                stage = Math.Max(stage, stages[earlier]);
            stages[node] = stage += int.IsOddInteger(stage) == IsFixed(node) ? 0 : 1;
            while (nodes.Count <= stage)
                nodes.Add([]);
            if (Graph.Nodes.TaskOf(node) >= 0)
                nodes[stage].Add(node);
        }

        return nodes.FindAll(stage => stage.Count > 0);
    }

    private List<List<int>> BatchesOf(List<int> stage)
    {
        var (ready, waits, batches) = (new ReadyByKind(), new Dictionary<int, int>(stage.Count), new List<List<int>>());
        foreach (int node in stage)
        {
            int count = 0;
            foreach (int earlier in Graph.Predecessors[node])
                count += stages[earlier] == stages[node] ? 1 : 0;
            if ((waits[node] = count) == 0)
                ready.Add(node, Graph.Nodes.KindOf(node)!);
        }

        while (ready.Earliest is { } earliest)
        {
            batches.Add([]);
            while (earliest.TryRemove(out int node))
                batches[^1].Add(node);
            foreach (int node in batches[^1])
            {
                foreach (int next in Graph.Successors[node])
                {
                    if (stages[next] == stages[node] && --waits[next] == 0)
                        ready.Add(next, Graph.Nodes.KindOf(next)!);
                }
            }
        }

        return batches;
    }

    private void AddCopy(int node)
    {
        var task = TaskOf(node);
        StandFor(task, tasks.AddCopy(task, task.Kernel, task.Accesses));
        work.Add(whole.Work[node]);
    }

    private void AddSegment(List<int>[] batches)
    {
        var segment = tasks[tasks.Add(DeviceSegment.Kind, Tile.None, (Kernel)(_ => throw new UnreachableException()))];
        var modes = new Dictionary<TaskResource, AccessMode>();
        foreach (int node in batches.SelectMany(batch => batch))
        {
            var task = TaskOf(node);
            StandFor(task, segment);
            foreach (var (resource, mode) in task.Accesses)
                modes[resource] = mode == AccessMode.Read ? modes.GetValueOrDefault(resource, mode) : AccessMode.Write;
        }

        foreach (var (resource, mode) in modes)
            segment.Declare([resource], mode);
        work.Add(new DeviceSegment(segment, [.. batches.Select(batch => batch.ConvertAll(node => whole.Work[node]!))], layout));
    }

    private TaskDeclaration TaskOf(int node) => Graph.Nodes.Tasks[Graph.Nodes.TaskOf(node)];

    private void StandFor(TaskDeclaration task, TaskDeclaration heir)
    {
        newNumbers[task.Number] = heir.Number;
        foreach (int earlier in task.Details?.Follows ?? [])
        {
            if (newNumbers[earlier] != heir.Number)
                heir.After(tasks[newNumbers[earlier]]);
        }
    }

    private void FindResults()
    {
        var writtenLater = new HashSet<object>();
        for (int task = tasks.Count - 1; task >= 0; task--)
        {
            (work[task] as DeviceSegment)?.Results.AddRange(work[task]!.Uses
                .Where(use => use.Writes && use.Mirror.Bytes <= MostResultBytes && !writtenLater.Contains(use.Mirror.Source))
                .Select(use => use.Mirror));
            foreach (var access in tasks[task].BlockAccesses.Where(access => access.Writes))
                writtenLater.Add(access.Block);
        }
    }
}
