namespace TaskSolver.Runtime.Flows;

/// <summary>Runs an async kernel on the workers, one stretch between two awaits at a time.</summary>
/// <remarks>It is the kernel's synchronization context, so whatever the kernel awaits posts the next stretch here.</remarks>
internal sealed class AwaitingTask : AsyncVoidGuard
{
    private static readonly SendOrPostCallback Nothing = static _ => { };

    private readonly Queue<(SendOrPostCallback Callback, object? State)> posted = [];
    private readonly Flow flow;
    private readonly int place;
    private readonly AsyncKernel kernel;
    private readonly TaskContext context;
    private readonly Kernel step;
    private Task? running;

    /// <summary>Whether a worker runs it or will. Lock <see cref="posted"/> for both of these.</summary>
    private bool isScheduled = true, hasEnded;
    private bool isComplete, isWatched;

    public AwaitingTask(Flow flow, int place)
    {
        ref readonly var task = ref flow.Window.TaskAt(place);
        (this.flow, this.place, kernel, step) = (flow, place, (AsyncKernel)task.Kernel, Step);
        context = new TaskContext(flow, flow.Pool.Checks) { Kind = task.Kind, Details = task.Details };
    }

    /// <summary>True if the task has ended.</summary>
    public bool RunStretch(Worker worker)
    {
        if (running is null && flow.IsStopping)
        {
            flow.MarkIncomplete();
            return true;
        }

        var frame = worker.Stack.Top;
        frame.Task = context;
        SetSynchronizationContext(this);
        if (flow.RunKernel(worker, context, step) && isComplete)
            worker.CountFlowTask();
        SetSynchronizationContext(Instance);
        frame.Task = frame.Own;

        // A kernel that has begun may still be using its data, so even in a stopped run its task ends only with it.
        if (isComplete || running is null)
        {
            End();
            return true;
        }

        context.Details?.Strand?.Pause();
        Suspend();
        return false;
    }

    public override void Post(SendOrPostCallback d, object? state)
    {
        lock (posted)
        {
            if (hasEnded)
            {
                base.Post(d, state);
                return;
            }

            posted.Enqueue((d, state));
            if (isScheduled)
                return;
            isScheduled = true;
        }

        context.Details?.Strand?.Available = Stopwatch.GetTimestamp();
        flow.Resume(place);
    }

    public override SynchronizationContext CreateCopy() => this;

    private void Step(TaskContext task)
    {
        if (running is null)
        {
            task.Checker?.Begin(task.Details!.Accesses!);
            running = kernel(task) ?? throw new InvalidOperationException("it returned null in place of a task");
        }
        else
        {
            (SendOrPostCallback Callback, object? State) next;
            lock (posted)
                next = posted.Dequeue();
            next.Callback(next.State);
        }

        if (!(isComplete = running.IsCompleted))
            return;
        running.GetAwaiter().GetResult();
        if (task.Checker is not null)
            task.EndCheck();
    }

    private void Suspend()
    {
        // A kernel that has left the context ends on another thread. An empty stretch then brings the task back to a worker.
        if (!isWatched)
        {
            isWatched = true;
            running!.ContinueWith(_ => Post(Nothing, null), CancellationToken.None,
                TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        }

        lock (posted)
        {
            if (!(isScheduled = posted.Count > 0))
                return;
        }

        flow.Resume(place);
    }

    /// <summary>What the kernel has started and not awaited goes on in the thread pool, as it would in any other program.</summary>
    private void End()
    {
        context.Details?.Strand?.Close();
        lock (posted)
        {
            hasEnded = true;
            while (posted.TryDequeue(out var left))
            {
                if (left.Callback != Nothing)
                    base.Post(left.Callback, left.State);
            }
        }
    }
}
