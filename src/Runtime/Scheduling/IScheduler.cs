namespace TaskSolver.Runtime;

/// <summary>Decides which worker runs which ready deferred task.</summary>
/// <remarks>
/// A scheduler is a policy and owns no thread or clock, so the simulator can drive it too. Workers call it concurrently, each with
/// its own number. A message to a subdomain is scheduled like a task: the worker that takes it runs the actor's turn.
/// </remarks>
public interface IScheduler
{
    /// <summary>The name in summaries and traces.</summary>
    string Name => GetType().Name;

    /// <summary>The most workers that the policy can use.</summary>
    int MaxWorkers => int.MaxValue;

    /// <summary>Whether the policy asks for costs. Only then does the runtime time tasks to learn them.</summary>
    bool UsesCosts => false;

    /// <summary>
    /// Whether the policy keeps the tasks in order by itself. It then gets no call to <see cref="Ready"/>, wakes workers from
    /// <see cref="Start"/> on, and hands out every task, immediate ones too, once all that it waits for have finished.
    /// </summary>
    bool TracksDependencies => false;

    /// <summary>Whether each task is run by its subdomain's actor, and so never leaves that subdomain.</summary>
    internal bool RunsInActors => false;

    /// <summary>For a policy that takes tasks in a random order, what draws that order for a flow.</summary>
    internal Random? NewShuffle() => null;

    /// <summary>Begins a run, and forgets any task that a stopped run left behind. No worker wakes until the first tasks are in.</summary>
    void Start(ISchedulingContext run);

    /// <summary>Takes charge of a ready task, and wakes a worker for it if need be.</summary>
    /// <param name="worker">The worker that made it ready, or -1 for a task that comes from outside, as those that start a run do.</param>
    /// <param name="workerIsFree">Whether that worker calls <see cref="TryTake"/> next, so that it could run the task at once.</param>
    void Ready(int task, int worker, bool workerIsFree);

    /// <summary>
    /// Gives a worker its next task; its last one has finished. A worker that keeps getting none sleeps until it is woken.
    /// </summary>
    bool TryTake(int worker, out int task);
}
