using System.Diagnostics.CodeAnalysis;
using System.Threading.Tasks.Dataflow;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>A TPL Dataflow block that any thread fills, and from which workers pull.</summary>
/// <remarks>
/// An ActionBlock would bring its own thread-pool tasks, which allocate at every restart and cannot be pinned, watched for stalls or
/// driven by a simulated clock.
/// </remarks>
internal class PolledBlock<T>
{
    private readonly BufferBlock<T> block = new(new DataflowBlockOptions { TaskScheduler = new NoOffers() });

    // Lets idle workers poll without taking the block's locks from the busy ones.
    private Padded<(int Items, bool IsTaking)> count;

    public int Count => Volatile.Read(ref count.Value.Items);

    public void Clear()
    {
        if (Count != 0)
            block.TryReceiveAll(out _);
        count.Value.Items = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(T item)
    {
        block.Post(item);
        Interlocked.Increment(ref count.Value.Items);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake([MaybeNullWhen(false)] out T item)
    {
        item = default;
        return Count > 0 && TryReceive(out item);
    }

    /// <summary>Takers spin for their turn. One that met another in the block's own lock could go to sleep there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryReceive([MaybeNullWhen(false)] out T item)
    {
        for (SpinWait wait = default; Interlocked.Exchange(ref count.Value.IsTaking, true);)
            wait.SpinOnce(sleep1Threshold: -1);
        bool found = block.TryReceive(out item);
        if (found)
            Interlocked.Decrement(ref count.Value.Items);
        Volatile.Write(ref count.Value.IsTaking, false);
        return found;
    }

    /// <summary>Never runs the task with which a block offers its items to linked blocks, of which this one has none.</summary>
    /// <remarks>
    /// The block makes a new such task whenever the last one has ended, which allocates and wakes a thread-pool thread
    /// beside the busy workers. While its first one is pending, it makes no other.
    /// </remarks>
    private sealed class NoOffers : TaskScheduler
    {
        protected override void QueueTask(Task task)
        {
        }

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

        protected override IEnumerable<Task> GetScheduledTasks() => [];
    }
}
