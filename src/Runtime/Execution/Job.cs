namespace TaskSolver.Runtime.Execution;

/// <summary>One run, as its kernels see it: the tasks that stop together if one fails or the caller cancels.</summary>
internal abstract class Job
{
    private Exception? failure;
    private CancellationTokenSource? source;
    private volatile bool stopping;
    private long spawned;

    public bool IsStopping => stopping;

    /// <summary>Why it stops, if it does.</summary>
    public Exception? Failure => Volatile.Read(ref failure);

    /// <summary>The tasks that its kernels have spawned. The number is complete when the run is over.</summary>
    public long Spawned => Volatile.Read(ref spawned);

    /// <summary>Is cancelled when the run stops.</summary>
    public CancellationToken Token
    {
        get
        {
            if (Volatile.Read(ref source) is null)
                Interlocked.CompareExchange(ref source, new CancellationTokenSource(), null);
            return Failure is null ? source!.Token : new CancellationToken(canceled: true);
        }
    }

    /// <summary>Stops the run. The first cause wins.</summary>
    public virtual void Fail(Exception cause)
    {
        Interlocked.CompareExchange(ref failure, cause, null);
        stopping = true;

        // Users' callbacks must not run on a worker.
        _ = Volatile.Read(ref source)?.CancelAsync();
    }

    /// <summary>Stops the run because a kernel threw, and gives the outcome of that kernel's task.</summary>
    public Outcome Fail(TaskKind kind, Tile tile, string? label, Exception error)
    {
        var outcome = error is OperationCanceledException && IsStopping ? Outcome.Cancelled : Outcome.Failed(error);
        Fail(new TaskFailedException(kind, tile, label, error));
        return outcome;
    }

    public void CountSpawned(long tasks) => Interlocked.Add(ref spawned, tasks);

    /// <summary>Runs one of its ready tasks on top of a kernel that waits. False if there is none that may run there.</summary>
    public abstract bool TryRunNested(Worker worker);

    /// <summary>Forgets the latest run.</summary>
    protected void Restart() => (failure, source, spawned, stopping) = (null, null, 0, false);
}
