namespace TaskSolver.Runtime.Flows;

/// <summary>A run whose tasks may start while more are being listed. Any number of flows share the workers.</summary>
/// <remarks>
/// Streams are flows, and so are the runs of graphs that await or that go on beside the scheduler's run. A flow that has ready tasks
/// for one more worker stands in the <see cref="FlowQueue"/>, unless a worker is polling it. When a flow stops, its remaining tasks
/// pass through without their kernels, so it always ends by finishing its last task.
/// </remarks>
internal sealed class Flow : Job
{
    private const int None = -1, Posted = 1, OnePoller = 2;

    /// <summary>How long a worker keeps away from tasks that another does better alone.</summary>
    private static readonly long Absence = Poll.Ticks(20);

    private readonly WorkerPool pool;
    private readonly ReadyTasks ready;
    private readonly Action<Flow> onEnd;

    /// <summary>The running bodies of its loops and conditions. Lock it to use it.</summary>
    private readonly HashSet<Flow> bodies = [];

    /// <summary><see cref="Posted"/> if it stands in the queue, plus <see cref="OnePoller"/> for each worker that polls it.</summary>
    private Padded<int> attention;
    private Padded<long> finished;

    /// <summary>The number of tasks, once no more can come.</summary>
    private long total = long.MaxValue;
    private volatile int awaitedPlace = None;
    private volatile bool hasSkipped;
    private ManualResetEventSlim? awaitedHasFinished;
    private int hasEnded;

    /// <param name="log">Null unless it is recorded.</param>
    /// <param name="onEnd">Called once, on any thread, when it is sealed and all its tasks have finished. It must not throw.</param>
    public Flow(WorkerPool pool, TaskWindow window, StrandLog? log, Action<Flow> onEnd)
    {
        (this.pool, Window, Log, this.onEnd) = (pool, window, log, onEnd);
        ready = new ReadyTasks(window, pool.Members.Length);
    }

    public TaskWindow Window { get; }

    public StrandLog? Log { get; }

    public WorkerPool Pool => pool;

    /// <summary>The tasks of the bodies of its loops and conditions. Lock it to use it.</summary>
    public KindCounts BodyTasks => LazyInitializer.EnsureInitialized(ref field, static () => new KindCounts());

    public bool IsSealed => Volatile.Read(ref total) != long.MaxValue;

    /// <summary>Whether tasks were listed after the runtime's disposal had sealed it.</summary>
    public bool HasLateTasks => Window.Appended > Volatile.Read(ref total);

    /// <summary>Why it has no whole result. A cancellation that stopped nothing came too late.</summary>
    public Exception? Error => Failure is OperationCanceledException && !hasSkipped ? null : Failure;

    public void UsePriorities() => ready.UsePriorities();

    /// <summary>Notes that some of its work was left undone.</summary>
    public void MarkIncomplete() => hasSkipped = true;

    /// <summary>Makes sure that a worker comes for tasks that are ready or newly listed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer()
    {
        if (Volatile.Read(ref attention.Value) == 0)
            Post();
    }

    /// <summary>Says that no more tasks will be listed. Only the first call counts.</summary>
    public void Seal()
    {
        Interlocked.CompareExchange(ref total, Window.Appended, long.MaxValue);
        ready.StopPacing();
        if (ready.HasAny)
            Offer();
        Report(0);
    }

    /// <summary>Blocks the thread that lists until a task has finished, or for so long. False if the time ran out.</summary>
    public bool WaitFor(long task, int milliseconds)
    {
        (awaitedHasFinished ??= new ManualResetEventSlim(false, spinCount: 1)).Reset();
        awaitedPlace = Window.PlaceOf(task);
        Interlocked.MemoryBarrier();
        _ = Window.HasFinished(task) || awaitedHasFinished.Wait(milliseconds);
        awaitedPlace = None;
        return Window.HasFinished(task);
    }

    /// <summary>Has a worker go on with an async kernel.</summary>
    public void Resume(int place)
    {
        ready.Resume(place);
        Interlocked.MemoryBarrier();
        Offer();
    }

    /// <summary>Runs its tasks on a worker that has taken it from the queue, until it has none or other work has its turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Serve(Worker worker)
    {
        var context = worker.Stack.Top.Own;
        context.Job = this;
        Interlocked.Add(ref attention.Value, OnePoller - Posted);
        while (TryTakeSoon(worker, out int place))
        {
            // Listing has no fence, so an open flow keeps someone's attention whatever this worker sees.
            if (Interlocked.Add(ref attention.Value, -OnePoller) == 0 && (!IsSealed || ready.HasAny))
                Post();
            if (!RunTasks(worker, place))
                break;
            Interlocked.Add(ref attention.Value, OnePoller);
        }

        (context.Job, context.Kind, context.Details) = (pool, null, null);
    }

    public override void Fail(Exception cause)
    {
        base.Fail(cause);
        lock (bodies)
        {
            foreach (var body in bodies)
                body.Fail(new OperationCanceledException());
        }
    }

    public override bool TryRunNested(Worker worker)
    {
        if (!ready.TryTake(worker.Index, out int place))
            return false;
        Share();
        int done = Run(worker, ref place);
        if (place != None)
            ready.Add(place, worker.Index);
        Share();
        Report(done);
        return true;
    }

    /// <summary>Runs the body of a loop or a condition as a flow of its own, which stops with this one, and stops it if it fails.</summary>
    /// <param name="parent">In a recorded run, the strand of the loop's task.</param>
    public async Task RunBody(CompiledGraph body, Strand? parent)
    {
        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var flow = new Flow(pool, new TaskWindow(body.ListedTasks, body.ListedTasks), Log, _ => ended.SetResult());
        var lister = new FlowLister(flow) { Origin = parent?.Split() };
        lock (bodies)
            bodies.Add(flow);
        if (IsStopping)
            flow.Fail(new OperationCanceledException());
        lister.AddAll(body);
        flow.Seal();
        await ended.Task;
        lock (bodies)
            bodies.Remove(flow);

        parent?.Follow([.. lister.LastStrands(body)]);
        if (flow.Error is { } error)
            Fail(error);
        if (IsStopping)
            throw new OperationCanceledException();
        CountSpawned(flow.Spawned);
        lock (BodyTasks)
        {
            foreach (var (kind, count) in lister.Kinds.ByName().Concat(flow.BodyTasks.ByName()))
                BodyTasks.Add(kind, count);
        }
    }

    /// <summary>Runs one kernel, or one stretch of an async one, with the tasks that it spawns. False if it has not succeeded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool RunKernel(Worker worker, TaskContext context, Kernel kernel)
    {
        var (stack, strand) = (worker.Stack, context.Details?.Strand);
        var frame = stack.Top;
        Outcome? failed = null;
        if (strand is not null)
            (frame.Strand = strand).Begin(worker.Index);
        try
        {
            kernel(context);
        }
        catch (Exception error)
        {
            failed = context.Fail(error);
        }

        if (stack.IsSpawning && !stack.EndSpawning())
            failed ??= Outcome.Cancelled;
        stack.Scratch.Reset();
        if (strand is not null)
            (frame.Strand, strand.Outcome) = (null, failed);
        if (failed is not null)
            hasSkipped = true;
        return failed is null;
    }

    /// <summary>Polls until it has a task, and then is still a poller. It gives up if the flow ends or other work waits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryTakeSoon(Worker worker, out int place)
    {
        // The thread that lists an open flow may need this core.
        for (var poll = new Poll(pool.PollTicks); Volatile.Read(ref hasEnded) == 0;)
        {
            if (ready.IsBestLeftAlone(worker.Index))
                Poll.YieldFor(Absence);
            else if (ready.TryTake(worker.Index, out place))
                return true;
            if (HasRivals(worker) || worker.CouldSteal() || !(IsSealed ? poll.Pause() : poll.Yield()))
                break;
        }

        // This barrier stands in for the fence that the listing thread saves.
        if (Interlocked.Add(ref attention.Value, -OnePoller) == 0 && !IsSealed)
            Interlocked.MemoryBarrierProcessWide();

        // A flow that the runtime's disposal has ended may be left with a task, which would keep the workers coming for ever.
        if (ready.HasAny && Volatile.Read(ref hasEnded) == 0)
            Offer();
        place = None;
        return false;
    }

    /// <summary>Runs tasks from this one on. False if the worker must turn to other work, and true if it has run dry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool RunTasks(Worker worker, int place)
    {
        long done = 0;
        bool goesOn = true;
        while (goesOn)
        {
            done += Run(worker, ref place);
            if (place == None)
            {
                if (!ready.TryTake(worker.Index, out place))
                    break;
                OfferAny();
            }

            goesOn = !HasRivals(worker) || !worker.HasUsedItsTurn();
        }

        if (!goesOn)
        {
            ready.Add(place, worker.Index);
            Share();
        }

        Report(done);
        return goesOn;
    }

    /// <summary>Runs a task, and gives 1 if it has finished, or 0 if it awaits.</summary>
    /// <param name="place">It becomes the oldest task that this one has made ready, which the worker keeps, or else none.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Run(Worker worker, ref int place)
    {
        int own = place;
        ref readonly var task = ref Window.TaskAt(own);
        place = None;
        if (task.Kernel is not Kernel kernel)
        {
            if (!Window.AwaitingAt(own, this).RunStretch(worker))
                return 0;
        }
        else if (IsStopping)
        {
            hasSkipped = true;
        }
        else
        {
            RunPlain(worker, task, kernel);
        }

        var released = worker.Released;
        Window.Finish(own, released);
        if (own == awaitedPlace)
            awaitedHasFinished!.Set();
        if (released.Count > 0)
            place = Release(released, worker.Index);
        return 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RunPlain(Worker worker, in TaskWindow.Listed task, Kernel kernel)
    {
        var context = worker.Stack.Top.Own;
        if (context.Kind != task.Kind || context.Details != task.Details)
            (context.Kind, context.Details) = (task.Kind, task.Details);
        if (RunKernel(worker, context, context.Checker is null ? kernel : Checked(kernel)))
            worker.CountFlowTask();
        context.Details?.Strand?.Close();
    }

    private static Kernel Checked(Kernel kernel) => task => task.RunChecked(kernel, task.Details!.Accesses!);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Release(List<int> released, int worker)
    {
        int count = released.Count, kept = ready.IsRanked ? None : released[--count];
        for (int at = count - 1; at >= 0; at--)
            ready.Add(released[at], worker);
        released.Clear();
        if (count > 0)
            Share();
        return kept;
    }

    /// <summary>Offers the tasks that a worker leaves behind as it begins a kernel, which may be long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Share()
    {
        Interlocked.MemoryBarrier();
        OfferAny();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void OfferAny()
    {
        if (Volatile.Read(ref attention.Value) == 0 && ready.HasAny)
            Post();
    }

    private void Post()
    {
        if (Interlocked.CompareExchange(ref attention.Value, Posted, 0) == 0)
            pool.Flows.Post(this);
    }

    /// <summary>Whether another flow, or the scheduler's run, waits for this worker.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasRivals(Worker worker) =>
        pool.Flows.Count > (Volatile.Read(ref attention.Value) & Posted) || pool.Idle.IsCalled(worker.Index);

    /// <summary>Only a worker that stops running its tasks reports them, so no shared counter lies on the path of every task.</summary>
    private void Report(long done)
    {
        if (Interlocked.Add(ref finished.Value, done) >= Volatile.Read(ref total) && Interlocked.Exchange(ref hasEnded, 1) == 0)
            onEnd(this);
    }
}
