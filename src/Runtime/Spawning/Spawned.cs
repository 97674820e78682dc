namespace TaskSolver.Runtime;

/// <summary>A spawned task that gives a value.</summary>
public readonly struct Spawned<TResult>
{
    private readonly SpawnedResult<TResult> task;

    internal Spawned(SpawnedResult<TResult> task) => this.task = task;

    /// <summary>The value, after a <see cref="TaskContext.Wait"/>. Only the kernel that spawned the task may ask for it.</summary>
    public TResult Result
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            task.Context.Wait();
            return task.HasValue ? task.Value : NotTheParent();
        }
    }

    private static TResult NotTheParent() =>
        throw new InvalidOperationException("Only the kernel that spawned a task can ask for its result.");
}
