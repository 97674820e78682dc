namespace TaskSolver.Runtime.Spawning;

/// <summary>One worker's running kernels, each on top of one that waits, and the tasks that they have spawned.</summary>
/// <remarks>
/// A waiting kernel's worker runs the newest of its spawned tasks, and other workers steal the oldest. Once all are taken, it runs other
/// tasks of the same run. It runs none of another run, whose long kernel would hold up this one's end or cancellation.
/// </remarks>
internal sealed class CallStack
{
    /// <summary>The most tasks that run on top of waiting kernels that did not spawn them. It bounds the depth that this adds.</summary>
    private const int MostNested = 32;

    private readonly Worker worker;
    private readonly WorkerPool pool;
    private readonly TaskDeque<Slot> queue = new();
    private Padded<Counts> counts;

    public CallStack(Worker worker)
    {
        (this.worker, pool) = (worker, worker.Pool);
        Top = new Frame(worker, null);
    }

    /// <summary>The frame of the running kernel.</summary>
    public Frame Top { get; private set; }

    public ScratchArena Scratch { get; } = new();

    public bool HasTasksToSteal => !queue.IsEmpty;

    /// <summary>The tasks that its kernels have ever spawned. Any thread may read it.</summary>
    public long Spawned => Volatile.Read(ref counts.Value.Spawned);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void WaitAsParentOf(SpawnedTask task)
    {
        var stack = Worker.Current?.Stack;
        if (stack?.Top != task.Parent)
            RefuseStranger();
        stack!.Wait();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Spawn(SpawnedTask task)
    {
        var frame = task.Parent = Top;
        if (frame.Spawned.Value.Role == FrameRole.Plain || frame.Strand is not null)
            Prepare(frame, task);
        frame.Spawned.Value.Open++;
        counts.Value.Spawned++;
        queue.Add(new Slot(task));

        // No fence stands between the two. A worker makes up for that before it sleeps.
        if (pool.Idle.HasSleepers)
            pool.Idle.RouseAny();
    }

    /// <inheritdoc cref="TaskContext.Wait"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wait()
    {
        var frame = Top;
        if (frame.Spawned.Value.Open > 0)
            Join(frame);
        frame.Task.ThrowIfStopping();
    }

    /// <summary>Ends a listed task's kernel that has spawned. False if the run is stopping, so that the task has not done all its work.</summary>
    public bool EndSpawning()
    {
        var frame = Top;
        if (frame.Spawned.Value.Open > 0)
            Join(frame);
        frame.Spawned.Value.Role = FrameRole.Plain;
        pool.Flows.CountSpawners(-1);
        Report(frame.Task.Job);
        return !frame.Task.Job.IsStopping;
    }

    /// <summary>Steals a spawned task from another worker, and runs it.</summary>
    /// <param name="only">The run that it must belong to, if any.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRunStolen(Job? only)
    {
        var workers = pool.Members;
        for (int step = 1; step < workers.Length; step++)
        {
            var other = workers[(worker.Index + step) % workers.Length].Stack.queue;
            if (!other.TryPeek(out var slot, out long place) || slot.Task is not { } task
                || (only is not null && task.Parent.Task.Job != only) || !other.TryClaim(place))
            {
                continue;
            }

            if (!other.IsEmpty)
                pool.Idle.RouseAny();
            worker.CountSteal();
            Run(task);
            Report(task.Parent.Task.Job);
            Interlocked.Increment(ref task.Parent.Spawned.Value.FinishedElsewhere);
            return true;
        }

        return false;
    }

    private static void RefuseStranger() =>
        throw new InvalidOperationException("Only the kernel that spawned a task can ask for its result, and only before it awaits.");

    private void Prepare(Frame frame, SpawnedTask task)
    {
        if (frame.Spawned.Value.Role == FrameRole.Plain)
        {
            if (frame.Task.Kind is null)
                worker.DescribeRunningTask(frame);
            frame.Spawned.Value.Role = FrameRole.Spawning;
            pool.Flows.CountSpawners(1);
        }

        if (frame.Strand is not { } parent)
            return;
        task.Strand = new Strand(parent.Log, parent.Kind, parent.Tile, parent.Label, 0)
        {
            Priority = parent.Priority,
            After = { parent.Split() },
        };
        frame.SpawnedStrands.Add(task.Strand);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Join(Frame frame)
    {
        if (frame.Spawned.Value.Role != FrameRole.Spawned || frame.Strand is not null)
            JoinWithCare(frame);
        else
            RunOpen(frame);
    }

    /// <summary>Keeps the strands, and keeps the tasks that run on top of an async kernel out of that kernel's context.</summary>
    private void JoinWithCare(Frame frame)
    {
        var context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(AsyncVoidGuard.Instance);
        frame.Strand?.Pause();
        RunOpen(frame);
        frame.Strand?.After.AddRange(frame.SpawnedStrands);
        frame.SpawnedStrands.Clear();
        frame.Strand?.Begin(worker.Index);
        SynchronizationContext.SetSynchronizationContext(context);
    }

    /// <summary>Thieves take the oldest first. So while the frame has any task in the queue, the newest is one of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RunOpen(Frame frame)
    {
        for (; frame.Spawned.Value.Open > 0; frame.Spawned.Value.Open--)
        {
            if (!queue.TryTake(out var slot))
            {
                AwaitStolen(frame);
                return;
            }

            Run(slot.Task!);
        }
    }

    private void AwaitStolen(Frame frame)
    {
        ref var children = ref frame.Spawned.Value;
        var job = frame.Task.Job;
        queue.ForgetTaken(children.Open);
        counts.Value.Nested++;
        for (var poll = new Poll(pool.PollTicks); Volatile.Read(ref children.FinishedElsewhere) < children.Open;)
        {
            if (counts.Value.Nested <= MostNested && (TryRunStolen(job) || TryRunListed(job)))
                poll = new Poll(pool.PollTicks);
            else if (!poll.Pause())
                Thread.Sleep(1);
        }

        counts.Value.Nested--;
        children.Open = children.FinishedElsewhere = 0;
    }

    private bool TryRunListed(Job job)
    {
        var (outer, frame) = (Top, Top.Inner ??= new Frame(worker, Top));
        (frame.Task, frame.Strand, frame.Spawned.Value.Role) = (frame.Own, null, FrameRole.Plain);
        (Top, frame.Own.Job) = (frame, job);
        long floor = Scratch.Protect();
        try
        {
            return job.TryRunNested(worker);
        }
        catch (Exception error)
        {
            // Kernels' exceptions are caught where they run, so this one is the scheduler's.
            job.Fail(error);
            return false;
        }
        finally
        {
            Scratch.Release(floor);
            (Top, frame.Own.Job, frame.Own.Kind, frame.Own.Details) = (outer, pool, null, null);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run(SpawnedTask task)
    {
        var context = task.Parent.Task;
        if (context.Job.IsStopping)
            return;
        var (outer, frame) = (Top, Top.Inner ??= new Frame(worker, Top));
        if (frame.Task != context)
            frame.Task = context;
        if (frame.Strand != task.Strand)
            (frame.Strand = task.Strand)?.Begin(worker.Index);
        (Top, frame.Spawned.Value.Role) = (frame, FrameRole.Spawned);
        long floor = Scratch.Protect();
        try
        {
            // A stack overflow would end the process. The check promises room for only one more kernel, but the first few always fit.
            if (frame.Depth >= 32)
                RuntimeHelpers.EnsureSufficientExecutionStack();
            task.Run(context);
        }
        catch (Exception error)
        {
            var outcome = context.Fail(error);
            frame.Strand?.Outcome = outcome;
        }

        if (frame.Spawned.Value.Open > 0)
            Join(frame);
        frame.Strand?.Close();
        Scratch.Release(floor);
        Top = outer;
    }

    /// <summary>All kernels on one stack belong to one run, so all that was spawned since the last report does.</summary>
    private void Report(Job job)
    {
        job.CountSpawned(counts.Value.Spawned - counts.Value.Reported);
        counts.Value.Reported = counts.Value.Spawned;
    }

    /// <summary>An array of references would check the type of each one that is stored.</summary>
    private readonly record struct Slot(SpawnedTask? Task);

    private struct Counts
    {
        public long Spawned;
        public long Reported;
        public int Nested;
    }
}
