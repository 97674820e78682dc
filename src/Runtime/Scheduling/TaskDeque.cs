using System.Numerics;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>
/// The deque of Chase and Lev, "Dynamic Circular Work-Stealing Deque": its owner works at the bottom, thieves at the top.
/// </summary>
internal sealed class TaskDeque : IWorkerQueue
{
    private int[] slots = new int[64];
    private Padded<long> top, bottom;

    public bool IsEmpty => Volatile.Read(ref top.Value) >= Volatile.Read(ref bottom.Value);

    /// <summary>Empties it, and makes room so that a run seldom has to.</summary>
    public void Reset(int capacity)
    {
        top.Value = bottom.Value = 0;
        if (slots.Length < capacity)
            slots = new int[BitOperations.RoundUpToPowerOf2((uint)capacity)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int task)
    {
        long end = bottom.Value;
        if (end - Volatile.Read(ref top.Value) >= slots.Length)
            Grow(end);
        slots[end & (slots.Length - 1)] = task;
        Volatile.Write(ref bottom.Value, end + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(out int task)
    {
        task = 0;
        if (IsEmpty)
            return false;

        // The exchange is the fence between claiming the last slot and looking for a thief that has claimed it too.
        long last = bottom.Value - 1;
        Interlocked.Exchange(ref bottom.Value, last);
        long first = Volatile.Read(ref top.Value);
        task = slots[last & (slots.Length - 1)];
        if (first < last)
            return true;
        bool won = first == last && Interlocked.CompareExchange(ref top.Value, first + 1, first) == first;
        Volatile.Write(ref bottom.Value, last + 1);
        return won;
    }

    /// <summary>False only if the deque was empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySteal(out int task)
    {
        while (true)
        {
            long first = Volatile.Read(ref top.Value);
            Interlocked.MemoryBarrier();
            task = 0;
            if (first >= Volatile.Read(ref bottom.Value))
                return false;
            int[] current = Volatile.Read(ref slots);
            task = current[first & (current.Length - 1)];
            if (Interlocked.CompareExchange(ref top.Value, first + 1, first) == first)
                return true;
        }
    }

    private void Grow(long end)
    {
        int[] larger = new int[2 * slots.Length];
        for (long at = end - slots.Length; at < end; at++)
            larger[at & (larger.Length - 1)] = slots[at & (slots.Length - 1)];
        Volatile.Write(ref slots, larger);
    }
}
