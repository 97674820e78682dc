//   dotnet build examples/NewestFirst -c Release -o mine
//   tasksolver compare poisson --scheduler dataflow,mine/NewestFirst.dll
using TaskSolver.Runtime;

namespace Examples;

/// <summary>A scheduler with one stack for all workers: the newest task is the likeliest to find its data in a cache.</summary>
public sealed class NewestFirst : IScheduler
{
    private readonly Stack<int> ready = new();
    private ISchedulingContext? run;

    /// <summary>Begins a run. A run that failed may have left tasks behind.</summary>
    public void Start(ISchedulingContext run)
    {
        this.run = run;
        ready.Clear();
    }

    /// <summary>Stores the task first and wakes a worker second, or that worker could find nothing and sleep again.</summary>
    public void Ready(int task, int worker, bool workerIsFree)
    {
        lock (ready)
            ready.Push(task);
        if (!workerIsFree)
            run!.WakeAny();
    }

    /// <summary>All workers call this at once.</summary>
    public bool TryTake(int worker, out int task)
    {
        lock (ready)
            return ready.TryPop(out task);
    }
}
