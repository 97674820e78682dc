namespace TaskSolver.Runtime;

/// <summary>A kernel's view of its task. It and its spans are valid until the kernel returns.</summary>
public sealed unsafe class TaskContext
{
    private readonly Worker? worker;
    private Contribution[] contributions = [];

    /// <param name="worker">The worker that uses it for one task after another, or null if it serves a single task.</param>
    internal TaskContext(Job job, bool checks, Worker? worker = null)
    {
        (Job, this.worker) = (job, worker);
        Checker = checks ? new AccessChecker() : null;
    }

    /// <summary>A context outside any worker, which can only read blocks.</summary>
    internal TaskContext() => Job = null!;

    /// <summary>The task's tile. Tasks without one all have the same stand-in.</summary>
    public Tile Tile => Kind is null ? worker!.RunningTile : Details?.Tile ?? Tile.None;

    /// <summary>Is cancelled if the run is cancelled or another of its tasks fails. Pass it to what you await.</summary>
    public CancellationToken Cancellation => Job.Token;

    internal AccessChecker? Checker { get; }

    internal Job Job { get; set; }

    /// <summary>
    /// Null while the scheduler's task has not spawned: its worker knows the task, and the fast path stores nothing here.
    /// </summary>
    internal TaskKind? Kind { get; set; }

    internal FlowDetails? Details { get; set; }

    /// <summary>The values of a block that the task has declared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<T> Read<T>(Block<T> block)
        where T : unmanaged => new(In(block), block.Length);

    /// <summary>The values of a block that the task has declared as written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Write<T>(Block<T> block)
        where T : unmanaged => new(Out(block), block.Length);

    /// <summary>The values of a region that the task has declared, or of a slice of one.</summary>
    public ReadOnlySpan<T> Read<T>(Region<T> region) => ReadMemory(region).Span;

    /// <summary>The values of a region that the task has declared as written or commuting, or of a slice of one.</summary>
    public Span<T> Write<T>(Region<T> region) => WriteMemory(region).Span;

    /// <summary>The same as <see cref="Read{T}(Region{T})"/>, in a form that can be kept across an <c>await</c>.</summary>
    public ReadOnlyMemory<T> ReadMemory<T>(Region<T> region) => Declared(region, writes: false);

    /// <summary>The same as <see cref="Write{T}(Region{T})"/>, in a form that can be kept across an <c>await</c>.</summary>
    public Memory<T> WriteMemory<T>(Region<T> region) => Declared(region, writes: true);

    /// <summary>Adds a value to a reduction that the task has declared with <c>Reduces</c>. A spawned task cannot.</summary>
    public void Contribute<T>(Reduction<T> reduction, T value)
    {
        if (Worker.Current?.Stack.IsSpawned ?? SpawnedTask.AwaitingFor.Value == this)
            throw new InvalidOperationException($"a task that it spawned contributes to {reduction}. Return the value to the parent");
        foreach (var (group, part) in contributions)
        {
            if (group.Reduction != reduction)
                continue;
            ((Reduction<T>.Group)group).Add(part, value);
            return;
        }

        throw new InvalidOperationException($"it contributes to {reduction}, which it did not declare with Reduces");
    }

    /// <summary>Starts a task that may use the same data as this one, which does not end before it.</summary>
    public void Spawn(Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        Spawn(Call, kernel);
    }

    /// <summary>Starts a task that awaits. Unlike a listed task, it holds its worker meanwhile.</summary>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask + 1)]
    public void Spawn(AsyncKernel kernel)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        Spawn(static (task, awaiting) => awaiting(task), kernel);
    }

    /// <inheritdoc cref="Spawn(AsyncKernel)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public void Spawn(Func<TaskContext, ValueTask> kernel) => Spawn(kernel.AsKernel());

    /// <inheritdoc cref="Spawn(AsyncKernel)"/>
    [OverloadResolutionPriority(ValueTaskKernels.BelowTask)]
    public void Spawn<T>(Func<TaskContext, ValueTask<T>> kernel) => Spawn(kernel.AsKernel());

    /// <summary>Starts a task that calls <paramref name="function"/> with the argument. It may use the same data as this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Spawned<TResult> Spawn<TArgument, TResult>(Func<TaskContext, TArgument, TResult> function, TArgument argument)
    {
        ArgumentNullException.ThrowIfNull(function);
        return Stack().Spawn(this, function, argument);
    }

    /// <summary>
    /// Returns when all tasks that the caller has spawned have ended. Its worker runs them or others of the run meanwhile.
    /// </summary>
    /// <exception cref="OperationCanceledException">The run is stopping, so some may not have run.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wait()
    {
        Stack().Join();
        ThrowIfStopping();
    }

    /// <summary>Work space of the worker, aligned to 64 bytes, with undefined contents. Each call gives a separate piece.</summary>
    public Span<T> Scratch<T>(int length)
        where T : unmanaged => new(Temporary<T>(length), length);

    /// <summary>Ends the kernel if the run is stopping. A kernel that can take half a second should call it now and then.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ThrowIfStopping()
    {
        if (Job.IsStopping)
            ThrowCancelled();
    }

    /// <summary><see cref="Read{T}(Block{T})"/> for SIMD kernels. Loads may run up to 64 bytes past the block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal T* In<T>(Block<T> block)
        where T : unmanaged
    {
        Checker?.VerifyDeclared(block, writes: false);
        return (T*)block.LiveAddress();
    }

    /// <summary><see cref="Write{T}(Block{T})"/> for SIMD kernels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal T* Out<T>(Block<T> block)
        where T : unmanaged
    {
        Checker?.VerifyDeclared(block, writes: true);
        return (T*)block.LiveAddress();
    }

    /// <summary><see cref="Scratch"/> for SIMD kernels.</summary>
    internal T* Temporary<T>(long length)
        where T : unmanaged => (T*)Stack().Scratch.Take(length * sizeof(T));

    /// <summary>Gives the task its parts of reductions, cleared of what a stopped run may have left in them.</summary>
    internal TaskContext With(Contribution[] parts)
    {
        contributions = parts;
        foreach (var (group, part) in parts)
            group.Clear(part);
        return this;
    }

    /// <summary>Runs a plain kernel as part of an async one.</summary>
    internal void RunPlain(Kernel kernel)
    {
        var outer = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(AsyncVoidGuard.Instance);
        try
        {
            kernel(this);
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(outer);
        }
    }

    /// <summary>Runs a kernel, and the tasks that it spawns, under the checker.</summary>
    internal void RunChecked(Kernel kernel, Access[] accesses)
    {
        Checker!.Begin(accesses);
        kernel(this);
        EndCheck();
    }

    internal void EndCheck()
    {
        if (Stack().IsSpawning)
            Wait();
        Checker!.End();
    }

    /// <summary>Runs the body of a loop or a condition, after any tasks that the condition has spawned.</summary>
    internal Task RunBody(CompiledGraph body)
    {
        Wait();
        return ((Flow)Job).RunBody(body, Details?.Strand);
    }

    /// <summary>Stops the run because this task's kernel, or one that it spawned, threw.</summary>
    internal Outcome Fail(Exception error) => Job.Fail(Kind!, Tile, Details?.Label, error);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool Call(TaskContext task, Kernel kernel)
    {
        kernel(task);
        return true;
    }

    private static void ThrowCancelled() => throw new OperationCanceledException();

    /// <summary>A spawned task may run on any worker, so this is the calling thread's, not that of the context.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private CallStack Stack() => Worker.Current?.Stack ?? throw OffWorker();

    private InvalidOperationException OffWorker() => new(
        $"The {(Kind ?? TaskKind.Plain).Describe(Tile.None, Details?.Label, " task")} needs its worker to spawn, wait or take work space. "
        + "It has none after ConfigureAwait(false), after an await in a spawned task, or on a thread of its own.");

    private Memory<T> Declared<T>(Region<T> region, bool writes)
    {
        ArgumentNullException.ThrowIfNull(region);
        Checker?.VerifyDeclared(region, writes);
        return region.Memory;
    }
}
