using System.Numerics;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>The tasks that others have sent to one worker, first in, first out. Any thread may use it.</summary>
internal interface IInbox
{
    bool IsEmpty { get; }

    /// <summary>Empties it, and may make room for this many tasks.</summary>
    void Reset(int capacity);

    void Add(int task);

    bool TryRemove(out int task);
}

/// <summary>Gives each worker a queue. A worker whose own is empty steals from the nearest one that has tasks.</summary>
/// <remarks>A task goes to its home worker, so that a tile meets the same caches in every sweep.</remarks>
/// <param name="takesOldest">Whether a worker takes the oldest task of its own queue, or else the newest.</param>
/// <param name="inboxPolls">How often a worker looks into its inbox before it steals. Twenty take about a microsecond.</param>
internal abstract class QueuePerWorkerScheduler(bool takesOldest, int inboxPolls) : IScheduler
{
    private const int None = -1;

    /// <summary>A worker whose last task was stolen probably has too few of its own, and would wait in vain.</summary>
    private const int PollsOfAThief = 20;

    private WorkerState[] states = [];

    /// <summary>A bit for each worker that may have tasks. Only a thief that finds none clears it.</summary>
    private ulong[] mayHaveTasks = [];
    private ISchedulingContext? run;
    private int[] homes = [];
    private long earlierSteals;

    /// <summary>If the graph has priorities, all its ready tasks wait here, since the most urgent one may be any worker's.</summary>
    private RankedTasks? ranked;

    /// <summary>
    /// Empty if no task is on the boundary to another process. Those that are go first, so that messages overlap the rest.
    /// </summary>
    private bool[] isUrgent = [];

    private bool takesNewest;

    /// <summary>False in the simulator, which plays all workers on one thread, so that no task can come while one of them polls.</summary>
    private bool hasThreads;

    public abstract string Name { get; }

    /// <summary>The tasks stolen in all runs so far.</summary>
    public long Steals
    {
        get
        {
            long steals = earlierSteals;
            foreach (var state in states)
                steals += state.Own.Value.Steals;
            return steals;
        }
    }

    /// <summary>Whether an immediate task should go to its home, instead of running after the node that has released it.</summary>
    /// <remarks>
    /// Between subdomains, a message sees to that. Within one that several workers share, the worker that ends a sum would otherwise
    /// update every tile.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool SendsHome(int task, int releaser) => homes[task] != homes[releaser] && homes[task] != HomeWorkers.Anywhere;

    public void Start(ISchedulingContext run)
    {
        if (this.run != run || states.Length != run.Workers)
        {
            earlierSteals = Steals;
            states = new WorkerState[run.Workers];
            mayHaveTasks = new ulong[(run.Workers + 63) / 64];
            for (int start = 0, end = 1; start < states.Length; start = end++)
            {
                while (end < states.Length && run.NodeOf(end) == run.NodeOf(start))
                    end++;
                for (int worker = start; worker < end; worker++)
                    states[worker] = new WorkerState(NewInbox(), start, end);
            }
        }

        this.run = run;
        hasThreads = run is RunContext;
        homes = run.Cached(HomeWorkers.OfTasks);
        var graph = (run as RunContext)?.Graph;
        takesNewest = !takesOldest || run.IsBlockedInTime;
        isUrgent = graph is { Boundary.Count: > 0 }
            ? run.Cached(static run => Enumerable.Range(0, run.TaskCount).Select(run.IsOnBoundary).ToArray())
            : [];
        ranked = run.HasPriorities ? ranked ?? new RankedTasks() : null;
        ranked?.Reset(run.TaskCount);
        Array.Clear(mayHaveTasks);
        foreach (var state in states)
        {
            state.Queue.Reset(run.TaskCount / states.Length);
            state.Inbox.Reset(run.TaskCount / states.Length);
            state.Own.Value.Kept = state.Own.Value.Latest = None;
            state.Own.Value.Polls = inboxPolls;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        if (ranked is not null)
        {
            ranked.Add(task, run!.PriorityOf(task));
            if (!workerIsFree)
                run.WakeAny();
            return;
        }

        // A task without a tile stays with the worker that made it ready. Those that start the run are dealt out in turn.
        int home = homes[task] != HomeWorkers.Anywhere ? homes[task] : worker >= 0 ? worker : task % states.Length;
        if (workerIsFree && ((home == worker && !WouldDelayUrgent(task, worker)) || GoesOnWithItsTile(task, worker)))
        {
            states[worker].Own.Value.Kept = task;
            return;
        }

        // Before the run begins no worker is awake, so the caller may fill their queues.
        if ((home == worker && !(isUrgent.Length > 0 && isUrgent[task])) || (worker < 0 && run is RunContext { IsStarting: true }))
            states[home].Queue.Add(task);
        else
            states[home].Inbox.Add(task);

        // Either this sees that a thief has cleared the bit, or that thief sees the task.
        Interlocked.MemoryBarrier();
        if ((Volatile.Read(ref mayHaveTasks[home / 64]) & (1UL << home)) == 0)
            Interlocked.Or(ref mayHaveTasks[home / 64], 1UL << home);
        if (home != worker)
            run!.Wake(home);
        run!.WakeAny();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        if (ranked is not null)
            return ranked.TryRemove(out task);
        var state = states[worker];
        ref var own = ref state.Own.Value;
        int polls = inboxPolls;
        (task, own.Kept) = (own.Kept, None);
        if (task == None && !state.Inbox.TryRemove(out task)
            && !(takesNewest ? state.Queue.TryTake(out task) : state.Queue.TrySteal(out task))
            && !(hasThreads && AwaitsHandOver(ref own, state.Inbox, out task)))
        {
            if (!(TrySteal(worker + 1, state.NodeEnd, out task) || TrySteal(state.NodeStart, worker, out task)
                || TrySteal(state.NodeEnd, states.Length, out task) || TrySteal(0, state.NodeStart, out task)))
            {
                return false;
            }

            own.Steals++;
            polls = PollsOfAThief;
            Worker.Current?.CountSteal();
        }

        (own.Latest, own.Polls) = (task, polls);
        return true;
    }

    protected abstract IInbox NewInbox();

    /// <summary>
    /// Waits briefly before stealing. A neighbour is often about to hand a task over, which is cheaper and keeps the tiles in place.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool AwaitsHandOver(ref OwnState own, IInbox inbox, out int task)
    {
        for (int polls = own.Polls; polls > 0 && inbox.IsEmpty; polls--)
            Thread.SpinWait(1);
        own.Polls = 0;
        return inbox.TryRemove(out task);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool WouldDelayUrgent(int task, int worker) => isUrgent.Length > 0 && !isUrgent[task] && !states[worker].Inbox.IsEmpty;

    /// <summary>
    /// Whether the task is on the tile of the worker's last task. A worker keeps such a task even from another home, since the tile is in
    /// its cache.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool GoesOnWithItsTile(int task, int worker) =>
        states[worker].Own.Value.Latest is not None and int latest && run!.TileOf(latest) == run.TileOf(task);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySteal(int first, int end, out int task)
    {
        for (int victim = first; victim < end; victim++)
        {
            ulong ahead = Volatile.Read(ref mayHaveTasks[victim / 64]) >> victim;
            victim = ahead == 0 ? victim | 63 : victim + BitOperations.TrailingZeroCount(ahead);
            if (ahead == 0 || victim >= end)
                continue;
            var (queue, inbox) = (states[victim].Queue, states[victim].Inbox);
            if (queue.TrySteal(out task) || inbox.TryRemove(out task))
                return true;
            Interlocked.And(ref mayHaveTasks[victim / 64], ~(1UL << victim));
            if (queue.IsEmpty && inbox.IsEmpty)
                continue;

            // A task came in between. A worker that missed the bit meanwhile may have gone to sleep.
            Interlocked.Or(ref mayHaveTasks[victim / 64], 1UL << victim);
            run!.WakeAny();
            victim--;
        }

        task = None;
        return false;
    }

    /// <summary>What only the worker itself touches.</summary>
    private struct OwnState
    {
        public int Kept;
        public int Latest;

        /// <summary>How long it will wait for a task before it steals.</summary>
        public int Polls;
        public long Steals;
    }

    /// <summary>One worker's queue, and the range of the workers on its node.</summary>
    private sealed class WorkerState(IInbox inbox, int nodeStart, int nodeEnd)
    {
        public Padded<OwnState> Own;

        public TaskDeque<int> Queue { get; } = new();

        /// <summary>For urgent tasks, and those that others have made ready. It goes before the queue.</summary>
        public IInbox Inbox => inbox;

        public int NodeStart => nodeStart;

        public int NodeEnd => nodeEnd;
    }
}
