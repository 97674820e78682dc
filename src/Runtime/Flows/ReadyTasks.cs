using System.Collections.Concurrent;

namespace TaskSolver.Runtime.Flows;

/// <summary>Gives workers the ready tasks of one flow: first their own, then newly listed ones, and then those of other workers.</summary>
internal sealed class ReadyTasks(TaskWindow window, int workers)
{
    /// <summary>
    /// How many tasks a worker admits at a time if others admit too. Alone, it stops at the first ready one: most predecessors of the next
    /// have then finished, and need no link.
    /// </summary>
    private const int Batch = 32;

    /// <summary>Tasks that one worker runs at more than this many in a microsecond take less time than handing them over.</summary>
    private const int TooFastToShare = 4;

    /// <summary>
    /// The least time between two looks for newly listed tasks. A worker on the heels of the thread that lists would keep taking the cache
    /// lines that this is writing, and slow it down several times.
    /// </summary>
    private static readonly long LookInterval = Poll.Ticks(20);

    private readonly TaskDeque<int>?[] queues = new TaskDeque<int>?[workers];
    private Padded<Admission> admission;

    /// <summary>Once a task has a priority, all ready tasks wait here.</summary>
    private volatile RankedTasks? ranked;
    private ConcurrentQueue<int>? resumed;
    private volatile bool isPaced = true;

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

    /// <summary>Watches for a microsecond whether another worker is getting through the tasks faster alone than two would.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsBestLeftAlone(int worker)
    {
        if (admission.Value.Worker == worker || Volatile.Read(ref admission.Value.Known) == window.Admitted)
            return false;
        long streak = Volatile.Read(ref admission.Value.Streak);
        for (long end = Poll.Now() + Poll.Ticks(1); Poll.Now() < end;)
            Thread.SpinWait(1);
        return Volatile.Read(ref admission.Value.Streak) - streak > TooFastToShare;
    }

    /// <summary>Lets workers see all tasks at once, since no more will come.</summary>
    public void StopPacing() => isPaced = false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool SeesNewTasks() => Volatile.Read(ref admission.Value.Known) > window.Admitted
        || ((!isPaced || ranked is not null || Poll.Now() >= admission.Value.NextLook) && window.Appended > window.Admitted);

    /// <summary>Admits some tasks, or with priorities all. True if it has kept the first ready one for the caller.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Admit(int worker, out int first)
    {
        first = -1;
        if (!SeesNewTasks() || Interlocked.Exchange(ref admission.Value.IsTaken, 1) == 1)
            return false;
        ref long known = ref admission.Value.Known;
        if (known == window.Admitted || ranked is not null)
            (known, admission.Value.NextLook) = (window.Appended, Poll.Now() + LookInterval);
        long last = known;
        bool keeps = ranked is null, isAlone = admission.Value.Worker == worker, hasQueued = false;
        long start = window.Admitted;
        for (long end = isAlone ? start : start + Batch; window.Admitted < last && (first < 0 || window.Admitted < end);)
        {
            if (!window.AdmitNext(out int place))
                continue;
            if (first < 0 && keeps)
            {
                first = place;
                continue;
            }

            Add(place, worker);
            hasQueued = true;
        }

        (admission.Value.Worker, admission.Value.Streak) = (worker, isAlone ? admission.Value.Streak + window.Admitted - start : 0);
        Volatile.Write(ref admission.Value.IsTaken, 0);

        // The fence orders the queued tasks before the caller's look at who else attends the flow.
        if (hasQueued)
            Interlocked.MemoryBarrier();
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

    private struct Admission
    {
        /// <summary>The latest task that a worker has seen listed.</summary>
        public long Known;
        public long NextLook;

        /// <summary>The tasks that the latest worker has admitted with no other in between.</summary>
        public long Streak;
        public int Worker;
        public int IsTaken;
    }
}
