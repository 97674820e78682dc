using System.Threading.Tasks.Dataflow;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>Ready tasks flow through one TPL Dataflow block for each worker, first in, first out.</summary>
/// <remarks>
/// Workers pull from a BufferBlock. An ActionBlock would bring its own thread-pool tasks, which allocate at every restart
/// and cannot be pinned, watched for stalls or driven by a simulated clock.
/// </remarks>
internal sealed class DataflowScheduler : QueuePerWorkerScheduler
{
    public override string Name => "dataflow";

    protected override IWorkerQueue NewQueue() => new Queue();

    private sealed class Queue : IWorkerQueue
    {
        private readonly BufferBlock<int> block = new(new DataflowBlockOptions { TaskScheduler = new NoOffers() });

        // Lets idle workers poll without taking the block's locks from the busy ones.
        private Padded<int> count;

        public bool IsEmpty => Volatile.Read(ref count.Value) <= 0;

        public void Reset(int capacity)
        {
            if (count.Value != 0)
                block.TryReceiveAll(out _);
            count.Value = 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(int task)
        {
            block.Post(task);
            Interlocked.Increment(ref count.Value);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool TryTake(out int task)
        {
            task = 0;
            if (IsEmpty || !block.TryReceive(out task))
                return false;
            Interlocked.Decrement(ref count.Value);
            return true;
        }

        public bool TrySteal(out int task) => TryTake(out task);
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
