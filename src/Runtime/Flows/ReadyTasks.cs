using System.Collections.Concurrent;

namespace TaskSolver.Runtime.Flows;

/// <summary>Gives workers the ready tasks of one flow: first their own, then newly listed ones, and then those of other workers.</summary>
internal sealed class ReadyTasks(TaskWindow window, int workers)
{
    /// <summary>How many tasks a worker admits at a time, if it finds a ready one among them.</summary>
    private const int Batch = 32;

    private readonly TaskDeque<int>?[] queues = new TaskDeque<int>?[workers];
    private Padded<int> isAdmitting;

    /// <summary>Once a task has a priority, all ready tasks wait here.</summary>
    private volatile RankedTasks? ranked;
    private ConcurrentQueue<int>? resumed;

    public bool IsRanked => ranked is not null;

    public bool HasAny
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get
        {
            if (window.Appended > window.Admitted || resumed is { IsEmpty: false } || ranked is { IsEmpty: false })
                return true;
            foreach (var queue in queues)
            {
                if (queue is { IsEmpty: false })
                    return true;
            }

            return false;
        }
    }

    /// <summary>For the thread that lists, before it appends a task with a priority.</summary>
    public void UsePriorities() => ranked ??= new RankedTasks();

    /// <summary>Adds a task whose kernel can go on after an await. Any thread may call it.</summary>
    public void Resume(int place) => LazyInitializer.EnsureInitialized(ref resumed, static () => []).Enqueue(place);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int place, int worker)
    {
        if (ranked is { } heap)
            heap.Add(place, window.TaskAt(place).Details?.Priority ?? 0);
        else
            (queues[worker] ??= new TaskDeque<int>()).Add(place);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(int worker, out int place)
    {
        if (resumed is not null && resumed.TryDequeue(out place))
            return true;
        if (queues[worker] is { } own && own.TrySteal(out place))
            return true;
        return Admit(worker, out place) || ranked?.TryRemove(out place) == true || TrySteal(worker, out place);
    }

    /// <summary>Admits some tasks, or with priorities all. True if it has kept the first ready one for the caller.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Admit(int worker, out int first)
    {
        first = -1;
        long last = window.Appended;
        if (last == window.Admitted || Interlocked.Exchange(ref isAdmitting.Value, 1) == 1)
            return false;
        bool keeps = ranked is null;
        for (long end = window.Admitted + Batch; window.Admitted < last && (first < 0 || window.Admitted < end);)
        {
            if (!window.AdmitNext(out int place))
                continue;
            if (first < 0 && keeps)
                first = place;
            else
                Add(place, worker);
        }

        Volatile.Write(ref isAdmitting.Value, 0);
        return first >= 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySteal(int worker, out int place)
    {
        for (int step = 1; step < queues.Length; step++)
        {
            if (queues[(worker + step) % queues.Length] is { } queue && queue.TrySteal(out place))
            {
                Worker.Current!.CountSteal();
                return true;
            }
        }

        place = -1;
        return false;
    }
}
