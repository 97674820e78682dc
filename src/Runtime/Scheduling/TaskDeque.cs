using System.Numerics;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>
/// The deque of Chase and Lev, "Dynamic Circular Work-Stealing Deque": its owner works at the bottom, thieves at the top.
/// </summary>
internal sealed class TaskDeque<T>
    where T : struct
{
    private T[] slots = new T[64];
    private Padded<long> top, bottom;

    public bool IsEmpty => Volatile.Read(ref top.Value) >= Volatile.Read(ref bottom.Value);

    /// <summary>Empties it, and makes room so that a run seldom has to.</summary>
    public void Reset(int capacity)
    {
        top.Value = bottom.Value = 0;
        if (slots.Length < capacity)
            slots = new T[BitOperations.RoundUpToPowerOf2((uint)capacity)];
    }

    /// <summary>Only the owner may call it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T task)
    {
        long end = bottom.Value;
        if (end - Volatile.Read(ref top.Value) >= slots.Length)
            Grow(end);
        slots[end & (slots.Length - 1)] = task;
        Volatile.Write(ref bottom.Value, end + 1);
    }

    /// <summary>Takes the newest task. Only the owner may call it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(out T task)
    {
        task = default;
        if (IsEmpty)
            return false;

        // The exchange is the fence between claiming the last slot and looking for a thief that has claimed it too.
        long last = bottom.Value - 1;
        Interlocked.Exchange(ref bottom.Value, last);
        long first = Volatile.Read(ref top.Value);
        bool won = first < last || (first == last && TryClaim(first));
        if (won)
        {
            ref var slot = ref slots[last & (slots.Length - 1)];
            (task, slot) = (slot, default);
        }

        if (first >= last)
            Volatile.Write(ref bottom.Value, last + 1);
        return won;
    }

    /// <summary>Takes the oldest task. False only if the deque was empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySteal(out T task)
    {
        while (TryPeek(out task, out long place))
        {
            if (TryClaim(place))
                return true;
        }

        return false;
    }

    /// <summary>Looks at the oldest task. What it gives is valid only if <see cref="TryClaim"/> then succeeds for that place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPeek(out T task, out long place)
    {
        (task, place) = (default, Volatile.Read(ref top.Value));
        if (place >= Volatile.Read(ref bottom.Value))
            return false;
        T[] current = Volatile.Read(ref slots);
        task = current[place & (current.Length - 1)];
        return true;
    }

    public bool TryClaim(long place) => Interlocked.CompareExchange(ref top.Value, place + 1, place) == place;

    /// <summary>Lets go of the latest tasks that thieves have taken. Only the owner may call it, when the deque is empty.</summary>
    public void ForgetTaken(int count)
    {
        for (long at = bottom.Value - Math.Min(count, slots.Length); at < bottom.Value; at++)
            slots[at & (slots.Length - 1)] = default;
    }

    private void Grow(long end)
    {
        T[] larger = new T[2 * slots.Length];
        for (long at = end - slots.Length; at < end; at++)
            larger[at & (larger.Length - 1)] = slots[at & (slots.Length - 1)];
        Volatile.Write(ref slots, larger);
    }
}
