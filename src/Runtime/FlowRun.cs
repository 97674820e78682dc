using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>A flow as its caller sees it: with its cancellation, its place in the trace and the totals, and a task for its end.</summary>
internal sealed class FlowRun
{
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskRuntime runtime;
    private readonly string name;
    private readonly FlowRecord? record;
    private readonly CancellationToken cancellation;
    private readonly CancellationTokenRegistration registration;
    private readonly Action? onEnd;
    private readonly long start;

    /// <param name="onEnd">Called before <see cref="Completion"/> ends.</param>
    public FlowRun(TaskRuntime runtime, string name, TaskWindow window, Action? onEnd, CancellationToken cancellation)
    {
        (this.runtime, this.name, this.onEnd, this.cancellation) = (runtime, name, onEnd, cancellation);
        record = runtime.Recorder.BeginFlow(name, cancellation);
        Flow = new Flow(runtime.Pool, window, record?.Log, _ => End());
        Lister = new FlowLister(Flow);
        start = runtime.Counts.BeginRun();
        registration = cancellation.UnsafeRegister(static (flow, token) => ((Flow)flow!).Fail(new OperationCanceledException(token)), Flow);
    }

    public Flow Flow { get; }

    public FlowLister Lister { get; }

    /// <summary>Ends when the flow is sealed and all its tasks have finished, with the cause if it has stopped.</summary>
    public Task Completion => ended.Task;

    /// <summary>Blocks until it has ended, and throws the cause if it has stopped.</summary>
    public void Wait()
    {
        Watch(EndsWithin);
        Completion.GetAwaiter().GetResult();
    }

    /// <summary>Blocks until it has ended in any way, or for so long. Task.WaitAny would need a thread of the pool to return.</summary>
    public bool EndsWithin(int milliseconds)
    {
        try
        {
            return Completion.Wait(milliseconds, CancellationToken.None);
        }
        catch (AggregateException)
        {
            return true;
        }
    }

    /// <summary>Repeats a wait until it succeeds, and reports any stall meanwhile.</summary>
    public void Watch(Func<int, bool> wait)
    {
        record?.Log.HeldUntil = (2 * Flow.Window.Next) - Flow.Window.FirstUnfinished;
        for (var watch = new StallWatch(runtime.Pool); !wait(WorkerPool.WatchMilliseconds);)
        {
            if (watch.HasJustStalled())
                watch.Report(Flow, $"'{name}'", headline => StallReport.Describe(headline, Flow.Window));
        }
    }

    private void End()
    {
        registration.Unregister();

        // A kernel that awaits with the caller's own token can hear of the cancellation before the flow does.
        var error = Flow.Error is { InnerException: OperationCanceledException } && cancellation.IsCancellationRequested
            ? new OperationCanceledException(cancellation)
            : Flow.Error;
        var outcome = error is null ? Outcome.Finished : Outcome.Stopped(error);
        try
        {
            if (error is null)
                runtime.Totals.Add(Lister.Kinds.ByName().Concat(Flow.BodyTasks.ByName()), Flow.Spawned);
            if (record is not null)
                runtime.Recorder.EndFlow(record, outcome);
        }
        catch (Exception listenersError)
        {
            error ??= listenersError;
        }

        try
        {
            runtime.Counts.EndRun(name, outcome, start);
        }
        catch (Exception listenersError)
        {
            error ??= listenersError;
        }

        onEnd?.Invoke();
        runtime.Flows.Remove(this);
        if (error is null)
            ended.SetResult();
        else if (error is OperationCanceledException)
            ended.SetCanceled(cancellation);
        else
            ended.SetException(error);
    }
}
