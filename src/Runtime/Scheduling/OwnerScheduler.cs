namespace TaskSolver.Runtime.Scheduling;

/// <summary>Each subdomain's actor runs its own tasks, first in, first out, on its home worker. No task ever moves.</summary>
internal sealed class OwnerScheduler : IScheduler
{
    private const int None = -1;

    private ConcurrentTaskQueue[] queues = [];
    private Padded<int>[] kept = [];
    private ISchedulingContext? run;

    public string Name => "owner";

    bool IScheduler.RunsInActors => true;

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        if (queues.Length != run.Workers)
            (queues, kept) = ([.. Enumerable.Range(0, run.Workers).Select(_ => new ConcurrentTaskQueue())], new Padded<int>[run.Workers]);
        for (int worker = 0; worker < queues.Length; worker++)
        {
            queues[worker].Reset(run.TaskCount / queues.Length);
            kept[worker].Value = None;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Ready(int task, int worker, bool workerIsFree)
    {
        int home = run!.HomeOf(task);
        if (home == worker && workerIsFree)
        {
            kept[worker].Value = task;
            return;
        }

        queues[home].Add(task);
        if (home != worker)
            run!.Wake(home);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryTake(int worker, out int task)
    {
        task = kept[worker].Value;
        kept[worker].Value = None;
        return task != None || queues[worker].TryRemove(out task);
    }
}
