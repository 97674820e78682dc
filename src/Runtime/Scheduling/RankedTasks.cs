namespace TaskSolver.Runtime.Scheduling;

/// <summary>Ready tasks for all workers, highest priority first, and by number among equal ones.</summary>
internal sealed class RankedTasks
{
    private readonly TaskHeap heap = new();
    private readonly Lock gate = new();

    public bool IsEmpty => heap.Count == 0;

    public void Reset(int capacity) => heap.Reset(capacity);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int task, double priority)
    {
        lock (gate)
            heap.Add(task, -priority);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRemove(out int task)
    {
        task = 0;
        if (IsEmpty)
            return false;
        lock (gate)
            return heap.TryRemove(out task);
    }
}
