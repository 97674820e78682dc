namespace TaskSolver.Runtime;

/// <summary>The flows of a runtime that have not ended. Any thread may use it.</summary>
internal sealed class OpenFlows(TaskRuntime runtime)
{
    private readonly HashSet<FlowRun> open = [];
    private readonly Lock gate = new();
    private volatile bool isClosed;

    public bool IsClosed => isClosed;

    /// <inheritdoc cref="FlowRun(TaskRuntime, string, TaskWindow, Action?, CancellationToken)"/>
    public FlowRun Begin(string name, TaskWindow window, Action? onEnd, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var run = new FlowRun(runtime, name, window, onEnd, cancellation);
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(isClosed, runtime);
            open.Add(run);
        }

        return run;
    }

    /// <summary>Starts all tasks of a graph.</summary>
    public FlowRun Start(CompiledGraph graph, Action? onEnd, CancellationToken cancellation)
    {
        var run = Begin(graph.Name, new TaskWindow(graph.ListedTasks, graph.ListedTasks), onEnd, cancellation);
        try
        {
            run.Lister.AddAll(graph);
        }
        catch (OutOfMemoryException error)
        {
            run.Flow.Fail(error);
        }

        run.Flow.Seal();
        return run;
    }

    public void Remove(FlowRun run)
    {
        lock (gate)
            open.Remove(run);
    }

    /// <summary>Waits for the tasks that have been submitted to any stream so far.</summary>
    public void AwaitSubmitted()
    {
        (FlowRun Run, long Last)[] streams;
        lock (gate)
            streams = [.. open.Where(run => run.Flow.Window.IsEndless).Select(run => (run, run.Flow.Window.Appended))];
        foreach (var (run, last) in streams)
            SpinWait.SpinUntil(() => run.Flow.Window.HasFinishedUpTo(last) || run.Completion.IsCompleted);
    }

    /// <summary>Admits no more, and waits for the tasks that have been listed.</summary>
    public void Close()
    {
        FlowRun[] runs;
        lock (gate)
            (isClosed, runs) = (true, [.. open]);
        foreach (var run in runs)
        {
            if (run.Flow.Window.IsEndless)
                run.Flow.Seal();
            run.EndsWithin(Timeout.Infinite);
        }
    }
}
