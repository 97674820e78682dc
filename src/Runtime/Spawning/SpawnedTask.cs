namespace TaskSolver.Runtime.Spawning;

/// <summary>A task that a kernel has started.</summary>
internal abstract class SpawnedTask(TaskContext context)
{
    /// <summary>In the code of a spawned task that awaits, its context. That code goes on on threads that are no workers.</summary>
    public static AsyncLocal<TaskContext?> AwaitingFor { get; } = new();

    /// <summary>That of the listed task from which it descends.</summary>
    public TaskContext Context => context;

    /// <summary>The depth of its parent in that worker's <see cref="CallStack"/>.</summary>
    public int ParentDepth { get; set; }

    /// <summary>Whether its parent has waited since, and has run it itself. Its result then needs no further wait.</summary>
    public bool IsTakenBack { get; set; }

    public abstract void Run();
}

internal abstract class SpawnedResult<TResult>(TaskContext context) : SpawnedTask(context)
{
    public TResult Value { get; protected set; } = default!;

    /// <summary>Counts up when the task is spawned and when it has its value, so that a handle can tell a later use from its own.</summary>
    public int Version { get; protected set; }
}

internal sealed class SpawnedFunction<TArgument, TResult>(TaskContext context, Func<TaskContext, TArgument, TResult> function)
    : SpawnedResult<TResult>(context)
{
    private Func<TaskContext, TArgument, TResult> function = function;
    private TArgument argument = default!;

    /// <summary>For a value type, the compiler knows the answer and drops the test.</summary>
    private static bool IsAsync
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TResult).IsValueType
            ? typeof(TResult) == typeof(ValueTask)
                || (typeof(TResult).IsGenericType && typeof(TResult).GetGenericTypeDefinition() == typeof(ValueTask<>))
            : typeof(TResult).IsAssignableTo(typeof(Task));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prepare(Func<TaskContext, TArgument, TResult> next, TArgument itsArgument)
    {
        if (!ReferenceEquals(function, next))
            function = next;
        (argument, Version, IsTakenBack) = (itsArgument, Version + 1, false);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run()
    {
        Value = IsAsync ? RunToItsEnd() : function(Context, argument);
        Version++;
    }

    private TResult RunToItsEnd()
    {
        var outer = AwaitingFor.Value;
        AwaitingFor.Value = Context;
        try
        {
            var result = function(Context, argument);

            // A ValueTask, with or without a result, can be awaited only once. So the parent gets a new one.
            bool isValueTask = typeof(TResult).IsValueType;
            var running = (Task)(isValueTask ? typeof(TResult).GetMethod(nameof(ValueTask.AsTask))!.Invoke(result, null) : result)!;
            running.GetAwaiter().GetResult();
            return isValueTask ? (TResult)Activator.CreateInstance(typeof(TResult), running)! : result;
        }
        finally
        {
            AwaitingFor.Value = outer;
        }
    }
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
