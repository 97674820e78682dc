namespace TaskSolver.Runtime.Spawning;

/// <summary>A task that a kernel has started.</summary>
internal abstract class SpawnedTask(TaskContext context)
{
    /// <summary>That of the listed task from which it descends.</summary>
    public TaskContext Context => context;

    /// <summary>The depth of its parent in that worker's <see cref="CallStack"/>.</summary>
    public int ParentDepth { get; set; }

    public abstract void Run();
}

internal sealed class SpawnedKernel(TaskContext context, Kernel kernel) : SpawnedTask(context)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run() => kernel(Context);
}

internal abstract class SpawnedResult<TResult>(TaskContext context) : SpawnedTask(context)
{
    public TResult Value { get; protected set; } = default!;

    public bool HasValue { get; protected set; }
}

internal sealed class SpawnedFunction<TArgument, TResult>(
    TaskContext context, Func<TaskContext, TArgument, TResult> function, TArgument argument) : SpawnedResult<TResult>(context)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run() => (Value, HasValue) = (function(Context, argument), true);
}

/// <summary>Stands in for a spawned task in a recorded run, and keeps its strands.</summary>
internal sealed class RecordedSpawn(SpawnedTask task, Strand strand) : SpawnedTask(task.Context)
{
    public override void Run()
    {
        var worker = Worker.Current!;
        var frame = worker.Stack.Top;
        var (outer, outersChildren) = (frame.Strand, frame.SpawnedStrands);
        (frame.Strand, frame.SpawnedStrands) = (strand, null);
        strand.Begin(worker.Index);
        try
        {
            task.Run();
        }
        catch (Exception error)
        {
            strand.Outcome = Context.Fail(error);
        }

        worker.Stack.Join();
        strand.Close();
        (frame.Strand, frame.SpawnedStrands) = (outer, outersChildren);
    }
}
