namespace TaskSolver.Runtime;

/// <summary>A spawned task that gives a value.</summary>
public readonly struct Spawned<TResult>
{
    private readonly SpawnedResult<TResult> task;

    /// <summary>The task's version once it has this value.</summary>
    private readonly int version;

    internal Spawned(SpawnedResult<TResult> task) => (this.task, version) = (task, task.Version + 1);

    /// <summary>The value, after a <see cref="TaskContext.Wait"/>. Only the kernel that spawned the task may ask for it.</summary>
    public TResult Result
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (!task.IsTakenBack || task.Version != version)
                task.Context.Wait();
            return task.Version == version ? task.Value : NotTheParent();
        }
    }

    private static TResult NotTheParent() =>
        throw new InvalidOperationException("Only the kernel that spawned a task can ask for its result.");
}
