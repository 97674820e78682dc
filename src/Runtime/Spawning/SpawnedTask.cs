namespace TaskSolver.Runtime.Spawning;

/// <summary>A task that a kernel has started.</summary>
internal abstract class SpawnedTask
{
    /// <summary>The frame of the kernel that spawned it, which stays open until this task has ended.</summary>
    public Frame Parent { get; set; } = null!;

    /// <summary>Null unless the run is recorded.</summary>
    public Strand? Strand { get; set; }

    public abstract void Run(TaskContext task);
}

internal sealed class SpawnedKernel(Kernel kernel) : SpawnedTask
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run(TaskContext task) => kernel(task);
}

internal abstract class SpawnedResult<TResult> : SpawnedTask
{
    public TResult Value { get; protected set; } = default!;
}

internal sealed class SpawnedFunction<TArgument, TResult>(Func<TaskContext, TArgument, TResult> function, TArgument argument)
    : SpawnedResult<TResult>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run(TaskContext task) => Value = function(task, argument);
}
