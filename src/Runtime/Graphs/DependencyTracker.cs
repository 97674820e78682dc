namespace TaskSolver.Runtime.Graphs;

/// <summary>Infers what each task waits for, given the tasks and their accesses one by one in sequential order.</summary>
/// <remarks>Tasks have ascending numbers from 1. Resources have those of the table.</remarks>
internal sealed class DependencyTracker(ResourceTable table)
{
    private readonly List<long> far = [];
    private History[] histories = new History[Math.Max(8, table.Resources.Count)];
    private ulong near;
    private long task;

    public ResourceTable Table { get; private set; } = table;

    /// <summary>Tasks before this one are known to have finished. Nothing waits for them, and they are forgotten.</summary>
    public long FirstUnfinished { get; set; } = 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Begin(long next)
    {
        (task, near) = (next, 0);
        if (far.Count > 0)
            far.Clear();
    }

    /// <summary>The latest task that writes the resource, or 0.</summary>
    public long WriterOf(int resource) => histories[resource].Writer;

    /// <summary>Has the present task wait for another, whatever data that uses.</summary>
    public void Follow(long other) => near |= Note(other, task);

    /// <summary>Takes in the present task's accesses, and gives all that it must wait for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Predecessors End(ReadOnlySpan<NumberedAccess> accesses)
    {
        if (Table.HasOverlaps || histories.Length < Table.Resources.Count)
            FollowOverlaps(accesses);

        // The lowest bit is the task itself.
        ulong found = (near | Use(accesses)) & ~1UL;
        if (task - FirstUnfinished < Predecessors.Reach - 1)
            found &= (2UL << (int)(task - FirstUnfinished)) - 1;
        return new Predecessors(found, far.Count == 0 ? [] : SortFar());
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

    /// <summary>Notes the accesses in their resources' histories, and gives the near predecessors that they bring.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong Use(ReadOnlySpan<NumberedAccess> accesses)
    {
        ulong found = 0;
        long own = task;
        foreach (var access in accesses)
        {
            ref var history = ref histories[access.Number];
            int readers = history.ReaderCount;
            if (access.Mode != AccessMode.Write)
            {
                if (history.Readers is { } list && (uint)readers < (uint)list.Length)
                    (list[readers], history.ReaderCount) = (own, readers + 1);
                else
                    MakeRoomAndRead(ref history);
                found |= Note(history.Writer, own);
                continue;
            }

            // Every reader has waited for the writer, so a task that waits for one of them need not.
            if (readers == 0)
                found |= Note(history.Writer, own);
            while (--readers >= 0)
                found |= Note(history.Readers![readers], own);
            (history.Writer, history.ReaderCount) = (own, 0);
        }

        return found;
    }

    /// <summary>The bit of a near predecessor. A far one is put on the list, and gives 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Note(long other, long own) =>
        own - other < Predecessors.Reach ? 1UL << (int)(own - other) : other < FirstUnfinished ? 0 : NoteFar(other);

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private ulong NoteFar(long other)
    {
        far.Add(other);
        return 0;
    }

    /// <summary>Waits for the users of overlapping regions, but leaves no mark on those: two slices of a region stay independent.</summary>
    private void FollowOverlaps(ReadOnlySpan<NumberedAccess> accesses)
    {
        if (histories.Length < Table.Resources.Count)
            Array.Resize(ref histories, 2 * Table.Resources.Count);
        foreach (var access in accesses)
        {
            // This resource's latest writer has waited for all before it.
            long since = histories[access.Number].Writer;
            foreach (int other in Table.OverlapsOf(access.Number))
            {
                var history = histories[other];
                if (history.Writer > since)
                    Follow(history.Writer);
                int readers = access.Mode == AccessMode.Write ? history.ReaderCount : 0;
                while (--readers >= 0 && history.Readers![readers] > since)
                    Follow(history.Readers[readers]);
            }
        }
    }

    /// <summary>Drops the readers that have finished, so that data which is only ever read takes bounded room.</summary>
    private void MakeRoomAndRead(ref History history)
    {
        var readers = history.Readers.AsSpan();
        while (!readers.IsEmpty && readers[0] < FirstUnfinished)
            readers = readers[1..];
        if (2 * readers.Length >= history.ReaderCount)
            history.Readers = new long[Math.Max(4, 2 * history.ReaderCount)];
        readers.CopyTo(history.Readers);
        (history.Readers![readers.Length], history.ReaderCount) = (task, readers.Length + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<long> SortFar()
    {
        var all = CollectionsMarshal.AsSpan(far);

        // Shell's sort. The lists are short and nearly in order, and the library's sort would run unoptimised in a short job.
        for (int gap = all.Length; gap > 1;)
        {
            gap = gap < 32 ? 1 : (gap / 5) | 1;
            for (int next = gap; next < all.Length; next++)
            {
                var (at, other) = (next, all[next]);
                for (; at >= gap && all[at - gap] > other; at -= gap)
                    all[at] = all[at - gap];
                all[at] = other;
            }
        }

        int count = 1;
        foreach (long other in all)
        {
            if (other != all[count - 1])
                all[count++] = other;
        }

        return all[..count];
    }

    private struct History
    {
        public long Writer;

        /// <summary>The tasks that have read it since the writer, in order.</summary>
        public long[]? Readers;
        public int ReaderCount;
    }
}
