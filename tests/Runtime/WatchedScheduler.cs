namespace TaskSolver.Tests.Runtime;

/// <summary>The dataflow scheduler, with hooks to watch it or make it misbehave.</summary>
internal sealed class WatchedScheduler : IScheduler
{
    private readonly IScheduler inner = Schedulers.Create("dataflow");
    private ISchedulingContext? run;

    /// <summary>Gets the kind and tile of each ready task, and says whether to pass it on.</summary>
    public Func<TaskKind?, Tile, bool> Admits { get; set; } = (_, _) => true;

    public Action<int> BeforeTake { get; init; } = _ => { };

    public void Start(ISchedulingContext run)
    {
        this.run = run;
        inner.Start(run);
    }

    public void Ready(int task, int worker, bool workerIsFree)
    {
        if (Admits(run!.KindOf(task), run.TileOf(task)))
            inner.Ready(task, worker, workerIsFree);
    }

    public bool TryTake(int worker, out int task)
    {
        BeforeTake(worker);
        return inner.TryTake(worker, out task);
    }
}
