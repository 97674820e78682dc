using System.Numerics;
using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>The ready tasks of one worker.</summary>
internal interface IWorkerQueue
{
    bool IsEmpty { get; }

    /// <summary>Empties it, and may make room for this many tasks.</summary>
    void Reset(int capacity);

    /// <summary>For the owner.</summary>
    void Add(int task);

    /// <summary>For the owner.</summary>
    bool TryTake(out int task);

    /// <summary>For any other worker. False only if the queue was empty.</summary>
    bool TrySteal(out int task);
}

/// <summary>Gives each worker a queue. A worker whose own is empty steals from the nearest one that has tasks.</summary>
/// <remarks>A task goes to its home worker, so that a tile meets the same caches in every sweep.</remarks>
internal abstract class QueuePerWorkerScheduler : IScheduler
{
    private const int None = -1;

    /// <summary>About a microsecond.</summary>
    private const int Polls = 20;

    private Station[] stations = [];

    /// <summary>A bit for each worker that may have tasks. Only a thief that finds none clears it.</summary>
    private ulong[] stocked = [];
    private ISchedulingContext? run;
    private int[] homes = [];
    private long earlierSteals;

    /// <summary>
    /// Empty if no task is on the boundary to another process. Those that are go first, so that messages overlap the rest.
    /// </summary>
    private bool[] isUrgent = [];

    /// <summary>A simulator plays all workers on one thread, so nothing comes while one of them polls.</summary>
    private bool hasThreads;

    public abstract string Name { get; }

    /// <summary>The tasks stolen in all runs so far.</summary>
    public long Steals
    {
        get
        {
            long steals = earlierSteals;
            foreach (var station in stations)
                steals += station.Own.Value.Steals;
            return steals;
        }
    }

    public void Start(ISchedulingContext run)
    {
        if (this.run != run || stations.Length != run.Workers)
        {
            earlierSteals = Steals;
            stations = new Station[run.Workers];
            stocked = new ulong[(run.Workers + 63) / 64];
            for (int start = 0, end = 1; start < stations.Length; start = end++)
            {
                while (end < stations.Length && run.NodeOf(end) == run.NodeOf(start))
                    end++;
                for (int worker = start; worker < end; worker++)
                    stations[worker] = new Station(NewQueue(), start, end);
            }
        }

        this.run = run;
        hasThreads = run is RunContext;
        homes = run.Cached(HomeWorkers.OfTasks);
        isUrgent = run.Cached(static run =>
            Enumerable.Range(0, run.TaskCount).Any(run.IsOnBoundary)
                ? [.. Enumerable.Range(0, run.TaskCount).Select(run.IsOnBoundary)] : (bool[])[]);
        Array.Clear(stocked);
        foreach (var station in stations)
        {
            station.Queue.Reset(run.TaskCount / stations.Length);
            station.Inbox.Reset(run.TaskCount / stations.Length);
            station.Own.Value.Kept = station.Own.Value.Latest = None;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        if (workerIsFree && (GoesOnWithItsTile(task, worker) || (homes[task] == worker && !WouldDelayUrgent(task, worker))))
        {
            stations[worker].Own.Value.Kept = task;
            return;
        }

        int home = homes[task];
        if (home == worker && !(isUrgent.Length > 0 && isUrgent[task]))
            stations[home].Queue.Add(task);
        else
            stations[home].Inbox.Add(task);

        // Either this sees that a thief has cleared the bit, or that thief sees the task.
        Interlocked.MemoryBarrier();
        if ((Volatile.Read(ref stocked[home / 64]) & (1UL << home)) == 0)
            Interlocked.Or(ref stocked[home / 64], 1UL << home);
        if (home != worker)
            run!.Wake(home);
        run!.WakeAny();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        var station = stations[worker];
        ref var own = ref station.Own.Value;
        (task, own.Kept) = (own.Kept, None);
        if (task == None && !station.Inbox.TryRemove(out task) && !station.Queue.TryTake(out task)
            && !(hasThreads && AwaitsHandOver(ref own, station.Inbox, out task)))
        {
            if (!(TrySteal(worker + 1, station.NodeEnd, out task) || TrySteal(station.NodeStart, worker, out task)
                || TrySteal(station.NodeEnd, stations.Length, out task) || TrySteal(0, station.NodeStart, out task)))
            {
                return false;
            }

            own.Steals++;
        }

        (own.Latest, own.HasWaited) = (task, false);
        return true;
    }

    protected abstract IWorkerQueue NewQueue();

    /// <summary>A neighbour is often about to hand a task over, which costs far less than a theft and keeps the tiles in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool AwaitsHandOver(ref Private own, ConcurrentTaskQueue inbox, out int task)
    {
        for (int polls = own.HasWaited ? 0 : Polls; polls > 0 && inbox.IsEmpty; polls--)
            Thread.SpinWait(1);
        own.HasWaited = !inbox.TryRemove(out task);
        return !own.HasWaited;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool WouldDelayUrgent(int task, int worker) => isUrgent.Length > 0 && !isUrgent[task] && !stations[worker].Inbox.IsEmpty;

    /// <summary>A thief finishes the step that it stole, while the tile is in its cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool GoesOnWithItsTile(int task, int worker) =>
        stations[worker].Own.Value.Latest is not None and int latest && run!.TileOf(latest) == run.TileOf(task);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySteal(int first, int end, out int task)
    {
        for (int victim = first; victim < end; victim++)
        {
            ulong ahead = Volatile.Read(ref stocked[victim / 64]) >> victim;
            victim = ahead == 0 ? victim | 63 : victim + BitOperations.TrailingZeroCount(ahead);
            if (ahead == 0 || victim >= end)
                continue;
            var (queue, inbox) = (stations[victim].Queue, stations[victim].Inbox);
            if (queue.TrySteal(out task) || inbox.TryRemove(out task))
                return true;
            Interlocked.And(ref stocked[victim / 64], ~(1UL << victim));
            if (queue.IsEmpty && inbox.IsEmpty)
                continue;

            // A task came in between. A worker that missed the bit meanwhile may have gone to sleep.
            Interlocked.Or(ref stocked[victim / 64], 1UL << victim);
            run!.WakeAny();
            victim--;
        }

        task = None;
        return false;
    }

    /// <summary>What only the worker itself touches.</summary>
    private struct Private
    {
        public int Kept;
        public int Latest;
        public bool HasWaited;
        public long Steals;
    }

    /// <summary>One worker's queue, and the range of the workers on its node.</summary>
    private sealed class Station(IWorkerQueue queue, int nodeStart, int nodeEnd)
    {
        public Padded<Private> Own;

        public IWorkerQueue Queue => queue;

        /// <summary>For urgent tasks, and those that others have made ready. It goes before the queue.</summary>
        public ConcurrentTaskQueue Inbox { get; } = new();

        public int NodeStart => nodeStart;

        public int NodeEnd => nodeEnd;
    }
}
