using System.Numerics;
using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>Each worker runs its own newest task, and without one steals the oldest of the nearest worker that has any.</summary>
/// <remarks>A message goes to its subdomain's home worker, so a subdomain's tasks stay there unless they are stolen.</remarks>
internal sealed class WorkStealingScheduler : IScheduler
{
    private const int None = -1;

    private Station[] stations = [];

    /// <summary>
    /// A bit for each worker that may have tasks. It changes only when a thief finds none, and saves looking at them all.
    /// </summary>
    private ulong[] stocked = [];
    private ISchedulingContext? run;

    public string Name => "work-stealing";

    /// <summary>The tasks stolen in all runs so far.</summary>
    public long Steals => stations.Sum(station => station.Own.Value.Steals);

    public void Start(ISchedulingContext run)
    {
        if (this.run != run || stations.Length != run.Workers)
        {
            stations = [.. Enumerable.Range(0, run.Workers).GroupBy(run.NodeOf).Select(node => node.ToArray())
                .SelectMany(node => node.Select(_ => new Station(node[0], node[^1] + 1)))];
            stocked = new ulong[(run.Workers + 63) / 64];
        }

        this.run = run;
        Array.Clear(stocked);
        foreach (var station in stations)
        {
            station.Deque.Reset(run.TaskCount / stations.Length);
            station.Inbox.Reset(0);
            station.Own.Value.Kept = None;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        int home = worker < 0 || run!.KindOf(task) is null ? run!.HomeOf(task) : worker;
        if (home == worker && workerIsFree)
        {
            stations[worker].Own.Value.Kept = task;
            return;
        }

        if (home == worker)
            stations[worker].Deque.Push(task);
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
        task = station.Own.Value.Kept;
        station.Own.Value.Kept = None;
        if (task != None || station.Inbox.TryRemove(out task) || station.Deque.TryPop(out task))
            return true;
        bool stole = TrySteal(worker + 1, station.NodeEnd, out task) || TrySteal(station.NodeStart, worker, out task)
            || TrySteal(station.NodeEnd, stations.Length, out task) || TrySteal(0, station.NodeStart, out task);
        if (stole)
            station.Own.Value.Steals++;
        return stole;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySteal(int first, int end, out int task)
    {
        for (int victim = first; victim < end; victim++)
        {
            ulong ahead = Volatile.Read(ref stocked[victim / 64]) >> victim;
            victim = ahead == 0 ? victim | 63 : victim + BitOperations.TrailingZeroCount(ahead);
            if (ahead == 0 || victim >= end)
                continue;
            var station = stations[victim];
            if (station.TrySteal(out task))
                return true;
            Interlocked.And(ref stocked[victim / 64], ~(1UL << victim));
            if (station.Deque.IsEmpty && station.Inbox.IsEmpty)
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
        public long Steals;
    }

    /// <summary>One worker's queues, and the range of the workers on its node.</summary>
    private sealed class Station(int nodeStart, int nodeEnd)
    {
        public Padded<Private> Own;

        public TaskDeque Deque { get; } = new();

        public Inbox Inbox { get; } = new();

        public int NodeStart => nodeStart;

        public int NodeEnd => nodeEnd;

        public bool TrySteal(out int task) => Deque.TrySteal(out task) || Inbox.TryRemove(out task);
    }
}
