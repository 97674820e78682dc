using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime;

/// <summary>Counts the tasks and shipments of the runs that have finished. Any thread may read it.</summary>
internal sealed class RunTotals
{
    private const string SpawnedKind = "spawned";

    private readonly Lock gate = new();
    private readonly OrderedDictionary<string, long> tasks = [];
    private readonly Dictionary<(int Sender, int Receiver), (long Messages, long Bytes)> links = [];

    public IReadOnlyDictionary<string, long> Tasks
    {
        get
        {
            lock (gate)
                return new OrderedDictionary<string, long>(tasks);
        }
    }

    public IReadOnlyList<LinkUsage> Links
    {
        get
        {
            lock (gate)
            {
                return [.. links.OrderBy(link => link.Key)
                    .Select(link => new LinkUsage(link.Key.Sender, link.Key.Receiver, link.Value.Messages, link.Value.Bytes))];
            }
        }
    }

    public void Add(IEnumerable<KeyValuePair<string, long>> counts, long spawned)
    {
        lock (gate)
        {
            foreach (var (kind, count) in counts)
                Count(kind, count);
            Count(SpawnedKind, spawned);
        }
    }

    public void Add(CompiledGraph graph, GraphPart? part, long spawned)
    {
        lock (gate)
        {
            foreach (var (kind, count) in graph.AllKindCounts)
                Count(kind, count);
            Count(SpawnedKind, spawned);
            foreach (var link in part?.Links ?? [])
            {
                var (messages, bytes) = links.GetValueOrDefault((link.Sender, link.Receiver));
                links[(link.Sender, link.Receiver)] = (messages + link.Messages, bytes + link.Bytes);
            }
        }
    }

    private void Count(string kind, long count)
    {
        if (count > 0)
            tasks[kind] = tasks.GetValueOrDefault(kind) + count;
    }
}
