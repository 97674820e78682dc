namespace TaskSolver.Runtime.Graphs;

/// <summary>Counts tasks by the name of their kind. Consecutive tasks of one kind need no search.</summary>
internal sealed class KindCounts
{
    private readonly OrderedDictionary<string, long> counts = [];
    private TaskKind? latest;
    private long latestCount;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(TaskKind kind)
    {
        if (kind != latest)
            Switch(kind);
        latestCount++;
    }

    public void Add(string kind, long count)
    {
        Switch(null);
        counts[kind] = counts.GetValueOrDefault(kind) + count;
    }

    /// <summary>In the order of the kinds' first tasks.</summary>
    public OrderedDictionary<string, long> ByName()
    {
        Switch(null);
        return counts;
    }

    /// <inheritdoc cref="ByName"/>
    public KeyValuePair<string, int>[] ToArray() => [.. ByName().Select(kind => KeyValuePair.Create(kind.Key, (int)kind.Value))];

    private void Switch(TaskKind? kind)
    {
        if (latest is not null)
            counts[latest.Name] = counts.GetValueOrDefault(latest.Name) + latestCount;
        (latest, latestCount) = (kind, 0);
    }
}
