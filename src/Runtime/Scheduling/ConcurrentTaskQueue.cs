namespace TaskSolver.Runtime.Scheduling;

/// <summary>A first-in, first-out queue that any thread may use, and poll without its lock.</summary>
/// <remarks>The first task waits in a slot beside the count, so handing over a single task moves one cache line, not five.</remarks>
internal sealed class ConcurrentTaskQueue : IInbox
{
    private const int None = -1;

    /// <summary>
    /// The value of <see cref="Front.Both"/> for an empty queue. It is a constant, since every use of a static field would cost a check.
    /// </summary>
    private const long Empty = uint.MaxValue;

    private readonly Queue<int> others = new(64);
    private readonly Lock gate = new();
    private Padded<Front> front;

    public ConcurrentTaskQueue() => front.Value.Slot = None;

    public bool IsEmpty => Volatile.Read(ref front.Value.Both) == Empty;

    /// <summary>Empties it, and makes room so that a run seldom has to.</summary>
    public void Reset(int capacity)
    {
        others.Clear();
        others.EnsureCapacity(capacity);
        front.Value = new Front { Slot = None };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int task)
    {
        if (Interlocked.CompareExchange(ref front.Value.Both, new Front { Slot = task }.Both, Empty) == Empty)
            return;
        lock (gate)
        {
            others.Enqueue(task);
            front.Value.Others = others.Count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRemove(out int task)
    {
        task = None;
        return !IsEmpty && ((task = Interlocked.Exchange(ref front.Value.Slot, None)) != None || TryRemoveOther(out task));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryRemoveOther(out int task)
    {
        lock (gate)
        {
            bool found = others.TryDequeue(out task);
            front.Value.Others = others.Count;
            return found;
        }
    }

    [StructLayout(LayoutKind.Explicit)]
    private struct Front
    {
        [FieldOffset(0)]
        public long Both;

        [FieldOffset(0)]
        public int Slot;

        [FieldOffset(4)]
        public int Others;
    }
}
