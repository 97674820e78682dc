namespace TaskSolver.Runtime.Devices;

/// <summary>Keeps to the order of a scheduler that tracks dependencies itself, and so cannot know when the device has finished.</summary>
/// <remarks>A worker passes over the device's tasks, and holds each of its own until the runtime says that it is ready.</remarks>
internal sealed class PlanFollower(IScheduler plan) : IScheduler
{
    private const int None = -1;

    private ISchedulingContext run = null!;
    private bool[] isReady = [];
    private int[] held = [];

    /// <summary>Not null for the tasks to pass over.</summary>
    public DeviceWork?[] Skipped { get; set; } = [];

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        if (isReady.Length < run.TaskCount)
            (isReady, held) = (new bool[run.TaskCount], new int[run.Workers]);
        Array.Clear(isReady);
        Array.Fill(held, None);
        plan.Start(run);
    }

    public void Ready(int task, int worker, bool workerIsFree)
    {
        // Either this sees who holds the task, or that worker sees the flag before it sleeps.
        Volatile.Write(ref isReady[task], true);
        Interlocked.MemoryBarrier();
        if (Array.IndexOf(held, task) is >= 0 and var holder)
            run.Wake(holder);
    }

    public bool TryTake(int worker, out int task)
    {
        for (task = held[worker]; task == None || Skipped[task] is not null; Interlocked.Exchange(ref held[worker], task))
        {
            if (plan.TryTake(worker, out task))
                continue;
            held[worker] = None;
            return false;
        }

        if (!Volatile.Read(ref isReady[task]))
            return false;
        held[worker] = None;
        return true;
    }
}
