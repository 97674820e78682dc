namespace TaskSolver.Runtime.Scheduling;

/// <summary>
/// Each worker runs its oldest task first. A task that changes hands, or comes from outside, flows through a Dataflow block.
/// </summary>
/// <remarks>A graph of very short tasks also gets a <see cref="LearnedOrder"/>, and flows share the workers with its runs.</remarks>
internal sealed class DataflowScheduler() : QueuePerWorkerScheduler(takesOldest: true, inboxPolls: 80)
{
    public override string Name => "dataflow";

    protected override IInbox NewInbox() => new Inbox();

    private sealed class Inbox : PolledBlock<int>, IInbox
    {
        public bool IsEmpty
        {
            [MethodImpl(MethodImplOptions.AggressiveOptimization)]
            get => Count <= 0;
        }

        public void Reset(int capacity) => Clear();

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool TryRemove(out int task) => TryTake(out task);
    }
}
