namespace TaskSolver.Runtime.Scheduling;

/// <summary>Tasks by key, least first, and by number among equal keys. One thread may change it at a time.</summary>
/// <remarks>PriorityQueue leaves the order of equal keys open, and starts as unoptimised code for each type of key.</remarks>
internal sealed class TaskHeap
{
    private (double Key, int Task)[] entries = new (double, int)[16];
    private int count;

    /// <summary>Any thread may read it, to poll without the lock.</summary>
    public int Count => Volatile.Read(ref count);

    public int Least => entries[0].Task;

    public double LeastKey => entries[0].Key;

    /// <summary>Empties it, and makes room so that no run has to.</summary>
    public void Reset(int capacity = 0)
    {
        count = 0;
        if (entries.Length < capacity)
            entries = new (double, int)[capacity];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int task, double key)
    {
        if (count == entries.Length)
            Array.Resize(ref entries, 2 * count);
        int at = count;
        for (; at > 0 && Precedes((key, task), entries[(at - 1) / 2]); at = (at - 1) / 2)
            entries[at] = entries[(at - 1) / 2];
        entries[at] = (key, task);
        Volatile.Write(ref count, count + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRemove(out int task)
    {
        task = entries[0].Task;
        if (count == 0)
            return false;
        var last = entries[--count];
        int at = 0;
        for (int child = 1; child < count; at = child, child = (2 * at) + 1)
        {
            if (child + 1 < count && Precedes(entries[child + 1], entries[child]))
                child++;
            if (!Precedes(entries[child], last))
                break;
            entries[at] = entries[child];
        }

        entries[at] = last;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Precedes((double Key, int Task) a, (double Key, int Task) b) =>
        a.Key < b.Key || (a.Key == b.Key && a.Task < b.Task);
}
