namespace TaskSolver.Runtime.Flows;

/// <summary>The work outside the scheduler's run: flows that have tasks for one more worker, and spawned tasks.</summary>
internal sealed class FlowQueue(IdleWorkers idle)
{
    private readonly PolledBlock<Flow> flows = new();
    private Padded<int> spawners;
    private volatile bool isInUse;

    /// <summary>Whether there has ever been any such work. Until then, workers spend no time on it.</summary>
    public bool IsInUse => isInUse;

    /// <summary>The flows that wait for a worker.</summary>
    public int Count => flows.Count;

    /// <summary>Whether a kernel that has spawned is still running.</summary>
    public bool HasSpawners => Volatile.Read(ref spawners.Value) > 0;

    public void Post(Flow flow)
    {
        MarkInUse();
        flows.Add(flow);
        idle.RouseAny();
    }

    public Flow? Take() => flows.TryTake(out var flow) ? flow : null;

    public void CountSpawners(int change)
    {
        MarkInUse();
        Interlocked.Add(ref spawners.Value, change);
    }

    private void MarkInUse()
    {
        if (!isInUse)
            isInUse = true;
    }
}
