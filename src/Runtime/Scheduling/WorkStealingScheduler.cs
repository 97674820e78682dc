namespace TaskSolver.Runtime.Scheduling;

/// <summary>Each worker runs its own newest task, and without one steals the oldest of the nearest worker that has any.</summary>
internal sealed class WorkStealingScheduler : QueuePerWorkerScheduler
{
    public override string Name => "work-stealing";

    protected override IWorkerQueue NewQueue() => new TaskDeque();
}
