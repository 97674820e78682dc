namespace TaskSolver.Runtime.Scheduling;

/// <summary>Each worker runs its own newest task, and without one steals the oldest of the nearest worker that has any.</summary>
internal sealed class WorkStealingScheduler() : QueuePerWorkerScheduler(takesOldest: false, inboxPolls: 20)
{
    public override string Name => "work-stealing";

    protected override IInbox NewInbox() => new ConcurrentTaskQueue();
}
