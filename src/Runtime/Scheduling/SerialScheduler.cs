namespace TaskSolver.Runtime;

/// <summary>One worker, which always takes the ready task that comes first in sequential order.</summary>
internal sealed class SerialScheduler : IScheduler
{
    private readonly PriorityQueue<int, int> ready = new();
    private readonly Lock gate = new();
    private ISchedulingContext? run;

    public string Name => "serial";

    public int MaxWorkers => 1;

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        ready.Clear();
        ready.EnsureCapacity(run.TaskCount);
    }

    public void Ready(int task, int worker, bool workerIsFree)
    {
        // The worker may already be running while the caller still hands in the starts.
        lock (gate)
            ready.Enqueue(task, task);
        if (worker < 0)
            run!.Wake(0);
    }

    public bool TryTake(int worker, out int task)
    {
        lock (gate)
            return ready.TryDequeue(out task, out _);
    }
}
