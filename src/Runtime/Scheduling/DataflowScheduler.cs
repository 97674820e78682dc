using System.Runtime.CompilerServices;
using System.Threading.Tasks.Dataflow;

namespace TaskSolver.Runtime;

/// <summary>Ready tasks flow through one TPL Dataflow block, first in, first out. A free worker keeps the one it made ready.</summary>
/// <remarks>
/// Workers pull from a BufferBlock. An ActionBlock would bring its own thread-pool tasks, which allocate at every restart
/// and cannot be pinned, watched for stalls or driven by a simulated clock.
/// </remarks>
internal sealed class DataflowScheduler : IScheduler
{
    private const int None = -1;

    private readonly BufferBlock<int> ready = new(new DataflowBlockOptions { TaskScheduler = new NoOffers() });
    private Padded<int>[] kept = [];

    // Lets idle workers poll without taking the block's locks from the busy ones.
    private Padded<int> queued;
    private ISchedulingContext? run;

    public string Name => "dataflow";

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        if (kept.Length != run.Workers)
            kept = new Padded<int>[run.Workers];
        foreach (ref var slot in kept.AsSpan())
            slot.Value = None;
        if (queued.Value != 0)
            ready.TryReceiveAll(out _);
        queued.Value = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        if (workerIsFree)
        {
            kept[worker].Value = task;
            return;
        }

        ready.Post(task);
        Interlocked.Increment(ref queued.Value);
        run!.WakeAny();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        task = kept[worker].Value;
        kept[worker].Value = None;
        if (task != None)
            return true;
        if (Volatile.Read(ref queued.Value) <= 0 || !ready.TryReceive(out task))
            return false;
        Interlocked.Decrement(ref queued.Value);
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
