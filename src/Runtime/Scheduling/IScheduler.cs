namespace TaskSolver.Runtime;

/// <summary>Decides which worker runs which ready deferred task.</summary>
/// <remarks>
/// A scheduler is a policy and owns no thread. Workers call it concurrently, each with its own number.
/// A message to a subdomain is scheduled like a task: the worker that takes it runs the actor's turn.
/// </remarks>
public interface IScheduler
{
    /// <summary>The name in summaries and traces.</summary>
    string Name => GetType().Name;

    /// <summary>The most workers that the policy can use.</summary>
    int MaxWorkers => int.MaxValue;

    /// <summary>Begins a run, while no worker is active. Forgets any task that a stopped run left behind.</summary>
    void Start(ISchedulingContext run);

    /// <summary>Takes charge of a ready task, and wakes a worker for it if need be.</summary>
    /// <param name="worker">The worker that made it ready, or -1 for the tasks that start a run.</param>
    /// <param name="workerIsFree">Whether that worker calls <see cref="TryTake"/> next, so that it could run the task at once.</param>
    void Ready(int task, int worker, bool workerIsFree);

    /// <summary>Gives a worker its next task. A worker that keeps getting none sleeps until it is woken.</summary>
    bool TryTake(int worker, out int task);
}
