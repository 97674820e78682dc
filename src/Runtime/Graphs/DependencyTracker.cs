namespace TaskSolver.Runtime.Graphs;

/// <summary>Infers what each task waits for, given the tasks and their accesses one by one in sequential order.</summary>
/// <remarks>Tasks have ascending numbers from 1. Resources have those of the table.</remarks>
internal sealed class DependencyTracker(ResourceTable table)
{
    /// <summary>Up to this many predecessors, a linear search finds a repeated one. Beyond, they are sorted.</summary>
    private const int MostSearched = 16;

    private History[] histories = new History[Math.Max(8, table.Resources.Count)];
    private long[] earlier = new long[MostSearched];
    private int count;
    private long task;

    public ResourceTable Table { get; private set; } = table;

    /// <summary>Tasks before this one are known to have finished. Nothing waits for them, and they are forgotten.</summary>
    public long FirstUnfinished { get; set; } = 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Begin(long next) => (task, count) = (next, 0);

    /// <summary>The latest task that writes the resource, or 0.</summary>
    public long WriterOf(int resource) => histories[resource].Writer;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Use(int resource, bool writes)
    {
        if (resource >= histories.Length || Table.HasOverlaps)
            FollowOverlaps(resource, writes);
        ref var history = ref histories[resource];

        // Every reader has waited for the writer, so a task that waits for one of them need not.
        if (!writes || history.ReaderCount == 0)
            Follow(history.Writer);
        if (writes)
        {
            for (int reader = 0; reader < history.ReaderCount; reader++)
                Follow(history.Readers![reader]);
            (history.Writer, history.ReaderCount) = (task, 0);
            return;
        }

        if (history.Readers is null || history.ReaderCount == history.Readers.Length)
            MakeRoom(ref history);
        history.Readers![history.ReaderCount++] = task;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Follow(long other)
    {
        if (other < FirstUnfinished || other == task)
            return;
        if (count >= MostSearched)
        {
            if (count == earlier.Length)
                Array.Resize(ref earlier, 2 * count);
        }
        else
        {
            for (int at = 0; at < count; at++)
            {
                if (earlier[at] == other)
                    return;
            }
        }

        earlier[count++] = other;
    }

    /// <summary>The tasks that the present one must wait for, each once and in no particular order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<long> End()
    {
        if (count > MostSearched)
            DropRepeats();
        return earlier.AsSpan(0, count);
    }

    /// <summary>Begins a new table, with only the resources that unfinished tasks use.</summary>
    public void ForgetUnused()
    {
        var (old, oldHistories) = (Table, histories);
        (Table, histories) = (new ResourceTable(), new History[histories.Length]);
        for (int resource = 0; resource < old.Resources.Count; resource++)
        {
            var history = oldHistories[resource];
            if ((history.ReaderCount > 0 ? history.Readers![history.ReaderCount - 1] : history.Writer) >= FirstUnfinished)
                histories[Table.NumberOf(old.Resources[resource])] = history;
        }
    }

    /// <summary>Waits for the users of overlapping regions, but leaves no mark on those: two slices of one region stay independent.</summary>
    private void FollowOverlaps(int resource, bool writes)
    {
        if (histories.Length < Table.Resources.Count)
            Array.Resize(ref histories, 2 * Table.Resources.Count);

        // This resource's latest writer has waited for all before it.
        long since = histories[resource].Writer;
        foreach (int other in Table.OverlapsOf(resource))
        {
            var history = histories[other];
            if (history.Writer > since)
                Follow(history.Writer);
            for (int reader = history.ReaderCount - 1; writes && reader >= 0 && history.Readers![reader] > since; reader--)
                Follow(history.Readers[reader]);
        }
    }

    /// <summary>Drops the readers that have finished, so that data which is only ever read takes bounded room.</summary>
    private void MakeRoom(ref History history)
    {
        var readers = history.Readers.AsSpan();
        while (!readers.IsEmpty && readers[0] < FirstUnfinished)
            readers = readers[1..];
        if (2 * readers.Length >= history.ReaderCount)
            history.Readers = new long[Math.Max(4, 2 * history.ReaderCount)];
        readers.CopyTo(history.Readers);
        history.ReaderCount = readers.Length;
    }

    private void DropRepeats()
    {
        var all = earlier.AsSpan(0, count);
        all.Sort();
        count = 1;
        foreach (long other in all)
        {
            if (other != earlier[count - 1])
                earlier[count++] = other;
        }
    }

    private struct History
    {
        public long Writer;

        /// <summary>The tasks that have read it since the writer, in order.</summary>
        public long[]? Readers;
        public int ReaderCount;
    }
}
