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
    private Padded<int> count;

    public int Count => Volatile.Read(ref count.Value);

    public void Clear()
    {
        if (count.Value != 0)
            block.TryReceiveAll(out _);
        count.Value = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(T item)
    {
        block.Post(item);
        Interlocked.Increment(ref count.Value);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake([MaybeNullWhen(false)] out T item)
    {
        item = default;
        if (Count <= 0 || !block.TryReceive(out item))
            return false;
        Interlocked.Decrement(ref count.Value);
        return true;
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
