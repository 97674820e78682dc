using System.Diagnostics.CodeAnalysis;

namespace TaskSolver.Runtime;

/// <summary>Runs tasks while later ones are still being submitted. The result is that of their sequential order.</summary>
/// <remarks>One thread may use a stream at a time. Tasks of different streams and graphs do not wait for each other.</remarks>
[SuppressMessage("Naming", "CA1711", Justification = "It is a stream of tasks, as CUDA uses the word.")]
public sealed class TaskStream : IDisposable, IAsyncDisposable
{
    internal const int DefaultWindow = 1 << 14, LargestWindow = 1 << 28;
    private const int LeastTable = 64, LeastWindowForBursts = 1024;

    private readonly TaskRuntime runtime;
    private readonly string name;
    private readonly int window;
    private readonly CancellationToken cancellation;
    private readonly SharedUpdates updates;

    /// <summary>The tasks since the last wait, if there are any.</summary>
    private FlowRun? run;
    private DependencyTracker tracker = null!;

    /// <summary>Room for the accesses of the task that is being submitted.</summary>
    private NumberedAccess[] numbered = [];

    /// <summary>The end of the tasks before the last wait. No later task may be submitted until then.</summary>
    private Task settled = Task.CompletedTask;
    private long earlierTasks;
    private int mostResources;
    private bool isBusy, isDisposed;

    internal TaskStream(TaskRuntime runtime, string name, int window, CancellationToken cancellation)
    {
        (this.runtime, this.name, this.window, this.cancellation) = (runtime, name, window, cancellation);
        updates = new SharedUpdates((kind, kernel, accesses) => Append(kernel, accesses, [], kind, null, 0));
    }

    /// <summary>
    /// Adds a task, which starts once the earlier ones that it depends on have ended. It blocks while the window is full.
    /// </summary>
    /// <param name="reads">Data that the kernel only reads.</param>
    /// <param name="writes">Data that it changes, and may read.</param>
    /// <param name="after">Tasks that it waits for, whatever data they use.</param>
    /// <param name="commutes">Data that it changes where the order does not matter; see <see cref="TaskDeclaration.Commutes"/>.</param>
    /// <param name="reduces">Reductions to which it contributes.</param>
    /// <param name="kind">By default, <c>task</c>.</param>
    /// <param name="label">Names the task in traces and messages.</param>
    /// <param name="priority">It starts before ready tasks of the stream that have a lower one.</param>
    /// <exception cref="TaskFailedException">An earlier task has failed. The stream has then ended as by <see cref="Wait"/>.</exception>
    /// <exception cref="OperationCanceledException">The stream was cancelled.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SubmittedTask Submit(
        Kernel kernel, ReadOnlySpan<TaskResource> reads = default, ReadOnlySpan<TaskResource> writes = default,
        ReadOnlySpan<SubmittedTask> after = default, ReadOnlySpan<TaskResource> commutes = default,
        ReadOnlySpan<Reduction> reduces = default, TaskKind? kind = null, string? label = null, int priority = 0) =>
        after.IsEmpty && commutes.IsEmpty && reduces.IsEmpty && label is null && priority == 0
            ? SubmitPlain(kernel, reads, writes, kind)
            : SubmitAny(kernel, reads, writes, after, commutes, reduces, kind, label, priority);

    /// <summary>Adds a task that awaits. It holds no worker meanwhile.</summary>
    /// <inheritdoc cref="Submit(Kernel, ReadOnlySpan{TaskResource}, ReadOnlySpan{TaskResource}, ReadOnlySpan{SubmittedTask},
    /// ReadOnlySpan{TaskResource}, ReadOnlySpan{Reduction}, TaskKind, string, int)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask + 1)]
    public SubmittedTask Submit(
        AsyncKernel kernel, ReadOnlySpan<TaskResource> reads = default, ReadOnlySpan<TaskResource> writes = default,
        ReadOnlySpan<SubmittedTask> after = default, ReadOnlySpan<TaskResource> commutes = default,
        ReadOnlySpan<Reduction> reduces = default, TaskKind? kind = null, string? label = null, int priority = 0) =>
        SubmitAny(kernel, reads, writes, after, commutes, reduces, kind, label, priority);

    /// <summary>Adds a task that awaits, and whose kernel returns a ValueTask.</summary>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public SubmittedTask Submit(
        Func<TaskContext, ValueTask> kernel, ReadOnlySpan<TaskResource> reads = default, ReadOnlySpan<TaskResource> writes = default,
        ReadOnlySpan<SubmittedTask> after = default, ReadOnlySpan<TaskResource> commutes = default,
        ReadOnlySpan<Reduction> reduces = default, TaskKind? kind = null, string? label = null, int priority = 0) =>
        SubmitAny(kernel.AsKernel(), reads, writes, after, commutes, reduces, kind, label, priority);

    /// <summary>Adds a task that awaits, and whose kernel returns a ValueTask with a result, which is dropped.</summary>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public SubmittedTask Submit<T>(
        Func<TaskContext, ValueTask<T>> kernel, ReadOnlySpan<TaskResource> reads = default, ReadOnlySpan<TaskResource> writes = default,
        ReadOnlySpan<SubmittedTask> after = default, ReadOnlySpan<TaskResource> commutes = default,
        ReadOnlySpan<Reduction> reduces = default, TaskKind? kind = null, string? label = null, int priority = 0) =>
        SubmitAny(kernel.AsKernel(), reads, writes, after, commutes, reduces, kind, label, priority);

    /// <summary>Returns when all tasks so far have ended. More may be submitted afterwards, also after a failure.</summary>
    /// <exception cref="TaskFailedException">A kernel threw. No task that depends on it has run.</exception>
    /// <exception cref="OperationCanceledException">The stream was cancelled.</exception>
    public void Wait()
    {
        if (Seal() is { } ending)
            ending.Wait();
        else if (!settled.IsCompleted)
            settled.GetAwaiter().GetResult();
    }

    /// <summary>The same as <see cref="Wait"/>, without blocking the caller.</summary>
    public Task WaitAsync() => settled = Seal()?.Completion ?? (settled.IsCompleted ? Task.CompletedTask : settled);

    /// <summary>Waits as <see cref="Wait"/> does, and ends the stream.</summary>
    public void Dispose()
    {
        isDisposed = true;
        Wait();
    }

    /// <summary>Waits as <see cref="WaitAsync"/> does, and ends the stream.</summary>
    public ValueTask DisposeAsync()
    {
        isDisposed = true;
        return new ValueTask(WaitAsync());
    }

    private void Collect(List<Access> accesses, ReadOnlySpan<TaskResource> data, AccessMode mode)
    {
        foreach (var resource in data)
            accesses.Add(new Access(Accepts(resource) ? resource : throw Refusal(resource), mode));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Accepts([NotNullWhen(true)] TaskResource? data) =>
        data is not null && (!data.IsBlock || runtime.TryStream(Unsafe.As<Block>(data)));

    private static ArgumentException Refusal(TaskResource? data) => data is null
        ? new ArgumentNullException(nameof(data))
        : new ArgumentException($"A stream cannot use {data}: it belongs to another runtime, to a device or to a cluster.");

    /// <summary>The way of most tasks, which allocates nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SubmittedTask SubmitPlain(Kernel kernel, ReadOnlySpan<TaskResource> reads, ReadOnlySpan<TaskResource> writes, TaskKind? kind)
    {
        if (run is not { Lister.NeedsDetails: false } open || updates.IsOpen || kernel is null)
            return SubmitAny(kernel!, reads, writes, [], [], [], kind, null, 0);
        Enter();
        long task = BeginTask(open, reads.Length + writes.Length);
        Number(reads, AccessMode.Read, 0);
        Number(writes, AccessMode.Write, reads.Length);
        EndTask(open, kernel, kind, null, reads.Length + writes.Length);
        isBusy = false;
        return new SubmittedTask(this, earlierTasks + task);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Number(ReadOnlySpan<TaskResource> data, AccessMode mode, int at)
    {
        var table = tracker.Table;
        foreach (var resource in data)
        {
            if (!Accepts(resource))
            {
                isBusy = false;
                throw Refusal(resource);
            }

            numbered[at++] = new NumberedAccess(table.NumberOf(resource), mode);
        }
    }

    private SubmittedTask SubmitAny(
        Delegate kernel, ReadOnlySpan<TaskResource> reads, ReadOnlySpan<TaskResource> writes, ReadOnlySpan<SubmittedTask> after,
        ReadOnlySpan<TaskResource> commutes, ReadOnlySpan<Reduction> reduces, TaskKind? kind, string? label, int priority)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        List<Access> accesses = [];
        Collect(accesses, reads, AccessMode.Read);
        Collect(accesses, writes, AccessMode.Write);
        Collect(accesses, commutes, AccessMode.Commute);
        Collect(accesses, reduces, AccessMode.Reduce);
        foreach (var earlier in after)
        {
            if (earlier.Stream is not null && earlier.Stream != this)
                throw new ArgumentException("A task can only come after tasks of the same stream.", nameof(after));
        }

        Enter();
        try
        {
            if (updates.IsOpen || !commutes.IsEmpty || !reduces.IsEmpty)
                kernel = updates.Rewrite(kernel, accesses);
            return Append(kernel, CollectionsMarshal.AsSpan(accesses), after, kind, label, priority);
        }
        finally
        {
            isBusy = false;
        }
    }

    /// <summary>Refuses a use that the stream does not allow, and opens a flow for the task if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enter()
    {
        if (isBusy || isDisposed || run is null || run.Flow.IsStopping || runtime.Flows.IsClosed || Worker.Current is not null)
            EnterWithCare();
        isBusy = true;
    }

    private void EnterWithCare()
    {
        RefuseMisuse();
        ObjectDisposedException.ThrowIf(isDisposed, this);
        ObjectDisposedException.ThrowIf(runtime.Flows.IsClosed, runtime);
        if (run is { Flow.IsStopping: true })
        {
            run.Flow.MarkIncomplete();
            Wait();
        }

        if (run is not null)
            return;
        if (!settled.IsCompleted)
            throw new InvalidOperationException("Await WaitAsync before you submit more tasks.");
        run = runtime.Flows.Begin(name, new TaskWindow(window, long.MaxValue), null, cancellation);
        (tracker, mostResources) = (new DependencyTracker(new ResourceTable()), LeastTable);
    }

    private void RefuseMisuse()
    {
        if (Worker.Current?.Pool == runtime.Pool)
            throw new InvalidOperationException("A kernel cannot use a stream of its own runtime. Use task.Spawn for more work.");
        if (isBusy)
            throw new InvalidOperationException("Two threads are using one stream. Give each its own, or take a lock around it.");
    }

    private SubmittedTask Append(
        Delegate kernel, ReadOnlySpan<Access> accesses, ReadOnlySpan<SubmittedTask> after, TaskKind? kind, string? label, int priority)
    {
        long task = BeginTask(run!, accesses.Length);
        for (int at = 0; at < accesses.Length; at++)
            Number([accesses[at].Resource], accesses[at].Mode, at);
        foreach (var earlier in after)
            tracker.Follow(earlier.Number - earlierTasks);
        var lister = run!.Lister;
        var details = !lister.NeedsDetails && label is null && priority == 0
            ? null
            : lister.DetailsOf(kind ?? TaskKind.Plain, Tile.None, label, priority, lister.NeedsDetails ? [.. accesses] : null);
        EndTask(run, kernel, kind, details, accesses.Length);
        return new SubmittedTask(this, earlierTasks + task);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long BeginTask(FlowRun open, int accesses)
    {
        if (accesses > numbered.Length)
            numbered = new NumberedAccess[2 * accesses];
        var tasks = open.Flow.Window;
        if (tasks.Next - tasks.FirstUnfinished >= window)
            AwaitRoom(open);
        if (tracker.Table.Resources.Count > mostResources)
            ForgetUnused(open);

        // A trace shows every dependency, also one on a task that has finished.
        if (open.Flow.Log is null)
            tracker.FirstUnfinished = tasks.FirstUnfinished;
        tracker.Begin(tasks.Next);
        return tasks.Next;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void EndTask(FlowRun open, Delegate kernel, TaskKind? kind, FlowDetails? details, int accesses)
    {
        open.Lister.Add(kernel, kind ?? TaskKind.Plain, details, tracker.End(numbered.AsSpan(0, accesses)));
        open.Flow.Offer();
    }

    /// <summary>A large window is let run down by a quarter, so that the caller wakes once for many tasks.</summary>
    private void AwaitRoom(FlowRun open)
    {
        var tasks = open.Flow.Window;
        for (tasks.Retire(); tasks.Next - tasks.FirstUnfinished >= window; tasks.Retire())
        {
            long later = tasks.FirstUnfinished + (window / 4);
            long awaited = window >= LeastWindowForBursts && !tasks.HasFinished(later) ? later : tasks.FirstUnfinished;

            // The later task may itself be waiting for one that is yet to be submitted.
            open.Watch(milliseconds =>
                open.Flow.WaitFor(awaited, milliseconds) || tasks.HasFinished(tasks.FirstUnfinished) || open.Completion.IsCompleted);
            if (!open.Completion.IsCompleted)
                continue;
            isBusy = false;
            throw new ObjectDisposedException(nameof(TaskRuntime));
        }
    }

    private void ForgetUnused(FlowRun open)
    {
        open.Flow.Window.Retire();
        if (open.Flow.Log is null)
            tracker.FirstUnfinished = open.Flow.Window.FirstUnfinished;
        tracker.ForgetUnused();
        mostResources = Math.Max(LeastTable, 2 * tracker.Table.Resources.Count);
    }

    /// <summary>Ends the listing of the open flow, if there is one, and gives it.</summary>
    private FlowRun? Seal()
    {
        RefuseMisuse();
        if (run is not { } open)
            return null;
        if (!open.Flow.IsSealed)
        {
            updates.SettleAll();
            open.Flow.Seal();
        }

        // The runtime's disposal may have sealed it at any moment up to here.
        if (updates.IsOpen || open.Flow.HasLateTasks)
        {
            run = null;
            throw new ObjectDisposedException(nameof(TaskRuntime), "The runtime was disposed of before the stream's last tasks.");
        }

        (run, earlierTasks) = (null, earlierTasks + open.Flow.Window.Next - 1);
        return open;
    }
}

/// <summary>A task of a <see cref="TaskStream"/>, after which later ones can come. The default value stands for no task.</summary>
public readonly struct SubmittedTask
{
    internal SubmittedTask(TaskStream stream, long number) => (Stream, Number) = (stream, number);

    internal TaskStream? Stream { get; }

    internal long Number { get; }
}
