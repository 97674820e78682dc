using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>A first-in, first-out queue that any thread may use, and poll without its lock.</summary>
internal sealed class Inbox
{
    private readonly Queue<int> tasks = new(64);
    private readonly Lock gate = new();
    private Padded<int> count;

    public bool IsEmpty => Volatile.Read(ref count.Value) == 0;

    /// <summary>Empties it, and makes room so that a run seldom has to.</summary>
    public void Reset(int capacity)
    {
        tasks.Clear();
        tasks.EnsureCapacity(capacity);
        count.Value = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int task)
    {
        lock (gate)
        {
            tasks.Enqueue(task);
            count.Value = tasks.Count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRemove(out int task)
    {
        task = 0;
        if (IsEmpty)
            return false;
        lock (gate)
        {
            bool found = tasks.TryDequeue(out task);
            count.Value = tasks.Count;
            return found;
        }
    }
}
