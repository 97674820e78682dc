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

    /// <summary>So many kernels always fit on the thread's stack.</summary>
    private const int SafeDepth = 32;

    private const int MostReusable = 256;

    /// <summary>
    /// The objects of the tasks that the running kernels have spawned, and after them those of kernels that have returned, which the next
    /// tasks use again. New memory for every task would mostly come from another core's cache.
    /// </summary>
    private readonly Slot[] reusable = new Slot[MostReusable];
    private readonly Worker worker;
    private readonly WorkerPool pool;
    private readonly IdleWorkers idle;
    private readonly TaskDeque<Slot> queue = new();
    private Padded<State> state;

    /// <summary>For the kernel at each depth, its spawned tasks that other workers have finished.</summary>
    private volatile StrongBox<int>[] finishedElsewhere = [];

    public CallStack(Worker worker)
    {
        (this.worker, pool, idle) = (worker, worker.Pool, worker.Pool.Idle);
        Top = new Frame(worker, null);
    }

    private enum Role
    {
        /// <summary>That of a listed task, which has not spawned.</summary>
        Plain,

        /// <summary>That of a listed task, which has.</summary>
        Spawning,
        Spawned,
    }

    /// <summary>The frame of the running kernel.</summary>
    public Frame Top { get; private set; }

    public ScratchArena Scratch { get; } = new();

    /// <summary>Whether the running kernel is that of a spawned task.</summary>
    public bool IsSpawned => state.Value.Role == Role.Spawned;

    /// <summary>Whether it is that of a listed task, and has spawned.</summary>
    public bool IsSpawning => state.Value.Role == Role.Spawning;

    public bool HasTasksToSteal => !queue.IsEmpty;

    /// <summary>The tasks that its kernels have ever spawned. Any thread may read it.</summary>
    public long Spawned => Volatile.Read(ref state.Value.Spawned);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Spawned<TResult> Spawn<TArgument, TResult>(
        TaskContext context, Func<TaskContext, TArgument, TResult> function, TArgument argument)
    {
        int place = state.Value.InUse;
        if ((uint)place >= (uint)reusable.Length || reusable[place].Task is not SpawnedFunction<TArgument, TResult> task
            || task.Context != context)
        {
            task = new SpawnedFunction<TArgument, TResult>(context, function);
            Keep(task);
        }

        state.Value.InUse = Math.Min(place + 1, MostReusable);
        task.Prepare(function, argument);
        var handle = new Spawned<TResult>(task);
        Start(task);
        return handle;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Start(SpawnedTask task)
    {
        ref var own = ref state.Value;
        if (own.Role != Role.Spawned || own.IsRecorded || own.Depth >= SafeDepth)
            task = Prepare(task);
        task.ParentDepth = own.Depth;
        own.Open++;
        own.Spawned++;
        queue.Add(new Slot(task));

        // No fence stands between the two. A worker makes up for that before it sleeps.
        if (idle.HasSleepers)
            idle.RouseAny();
    }

    /// <summary>Returns when the tasks that the running kernel has spawned have ended, or have been skipped in a run that stops.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Join()
    {
        if (state.Value.Open == 0)
            return;
        if (state.Value.Role != Role.Spawned || state.Value.IsRecorded)
            JoinWithCare();
        else
            RunOpen();
    }

    /// <summary>Ends a listed task's kernel that has spawned. False if the run is stopping, so that some work may be left.</summary>
    public bool EndSpawning()
    {
        Join();
        state.Value.Role = Role.Plain;
        LetGo();
        pool.Flows.CountSpawners(-1);
        Report(Top.Task.Job);
        return !Top.Task.Job.IsStopping;
    }

    /// <summary>Steals a spawned task from another worker, and runs it.</summary>
    /// <param name="only">The run that it must belong to, if any.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRunStolen(Job? only)
    {
        var workers = pool.Members;
        for (int step = 1; step < workers.Length; step++)
        {
            var other = workers[(worker.Index + step) % workers.Length].Stack;
            if (!other.queue.TryPeek(out var slot, out long place) || slot.Task is not { } task
                || (only is not null && task.Context.Job != only) || !other.queue.TryClaim(place))
            {
                continue;
            }

            if (other.HasTasksToSteal)
                idle.RouseAny();
            worker.CountSteal();
            RunStolen(task);
            Interlocked.Increment(ref other.finishedElsewhere[task.ParentDepth].Value);
            return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Keep(SpawnedTask task)
    {
        if (state.Value.InUse == MostReusable)
            return;
        reusable[state.Value.InUse] = new Slot(task);
        state.Value.Kept = Math.Max(state.Value.Kept, state.Value.InUse + 1);
    }

    /// <summary>When the outermost kernel ends, drops the reusable objects, which hold on to the user's arguments and results.</summary>
    private void LetGo()
    {
        if (state.Value.Depth == 0)
            DropFrom(0);
    }

    private void DropFrom(int place)
    {
        Array.Clear(reusable, place, state.Value.Kept - place);
        state.Value.InUse = state.Value.Kept = place;
    }

    private SpawnedTask Prepare(SpawnedTask task)
    {
        var frame = Top;
        if (task.Context != frame.Task)
            throw new InvalidOperationException("it spawns through the context of another task");

        // A stack overflow would end the process. The check promises room for only one more kernel.
        if (state.Value.Depth >= SafeDepth)
            RuntimeHelpers.EnsureSufficientExecutionStack();
        MakeRoomForDepth();
        if (state.Value.Role == Role.Plain)
        {
            if (frame.Task.Kind is null)
                worker.DescribeRunningTask(frame);
            (state.Value.Role, state.Value.IsRecorded) = (Role.Spawning, frame.Strand is not null);
            pool.Flows.CountSpawners(1);
        }

        if (frame.Strand is not { } parent)
            return task;
        var strand = new Strand(parent.Log, parent.Kind, parent.Tile, parent.Label, 0) { Priority = parent.Priority };
        strand.After.Add(parent.Split());
        (frame.SpawnedStrands ??= []).Add(strand);
        return new RecordedSpawn(task, strand);
    }

    private void MakeRoomForDepth()
    {
        int missing = Math.Max(SafeDepth, state.Value.Depth + 1) - finishedElsewhere.Length;
        if (missing > 0)
            finishedElsewhere = [.. finishedElsewhere, .. new int[missing + finishedElsewhere.Length].Select(_ => new StrongBox<int>())];
    }

    /// <summary>Keeps the strands, and keeps the tasks that run on top of an async kernel out of that kernel's context.</summary>
    private void JoinWithCare()
    {
        var (context, frame) = (SynchronizationContext.Current, Top);
        SynchronizationContext.SetSynchronizationContext(AsyncVoidGuard.Instance);
        frame.Strand?.Pause();
        RunOpen();
        frame.Strand?.After.AddRange(frame.SpawnedStrands!);
        frame.SpawnedStrands = null;
        frame.Strand?.Begin(worker.Index);
        SynchronizationContext.SetSynchronizationContext(context);
    }

    /// <summary>Thieves take the oldest first. So while the kernel has any task in the queue, the newest is one of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunOpen()
    {
        ref var own = ref state.Value;
        var (open, role, inUse) = (own.Open, own.Role, own.InUse);
        long floor = Scratch.Protect();
        (own.Open, own.Role) = (0, Role.Spawned);
        own.Depth++;
        for (; open > 0 && queue.TryTake(out var slot); open--)
        {
            slot.Task!.IsTakenBack = true;
            Run(slot.Task);
            Join();
            Scratch.Reset();
            own.InUse = inUse;
        }

        if (open > 0)
            AwaitStolen(open, finishedElsewhere[own.Depth - 1]);
        own.Depth--;
        own.Role = role;
        Scratch.Release(floor);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Run(SpawnedTask task)
    {
        try
        {
            if (!task.Context.Job.IsStopping)
                task.Run();
        }
        catch (Exception error)
        {
            task.Context.Fail(error);
        }
    }

    private void AwaitStolen(int count, StrongBox<int> finished)
    {
        var job = Top.Task.Job;
        queue.ForgetTaken(count);
        state.Value.Nested++;
        for (var poll = new Poll(pool.PollTicks); Volatile.Read(ref finished.Value) < count;)
        {
            if (state.Value.Nested <= MostNested && (TryRunStolen(job) || TryRunListed(job)))
                poll = new Poll(pool.PollTicks);
            else if (!poll.Pause())
                Thread.Sleep(1);
        }

        state.Value.Nested--;
        finished.Value = 0;
    }

    private void RunStolen(SpawnedTask task)
    {
        MakeRoomForDepth();
        var outer = Push(Role.Spawned, isRecorded: task is RecordedSpawn);
        Top.Task = task.Context;
        int inUse = state.Value.InUse;
        Run(task);
        Join();
        state.Value.InUse = inUse;
        LetGo();
        Report(task.Context.Job);
        Pop(outer);
    }

    private bool TryRunListed(Job job)
    {
        var outer = Push(Role.Plain, isRecorded: false);
        Top.Own.Job = job;
        int inUse = state.Value.InUse;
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
            // An async kernel may ask for results after its await, so its objects must not be used again.
            if (state.Value.InUse > inUse)
                DropFrom(inUse);
            (Top.Own.Job, Top.Own.Kind, Top.Own.Details) = (pool, null, null);
            Pop(outer);
        }
    }

    /// <summary>Opens a frame for a task that this worker has not spawned. Give the result to <see cref="Pop"/>.</summary>
    private (Role Role, bool IsRecorded, long Floor) Push(Role role, bool isRecorded)
    {
        var outer = (state.Value.Role, state.Value.IsRecorded, Scratch.Protect());
        (state.Value.Role, state.Value.IsRecorded) = (role, isRecorded);
        Top = Top.Inner ??= new Frame(worker, Top);
        return outer;
    }

    private void Pop((Role Role, bool IsRecorded, long Floor) outer)
    {
        (Top.Task, Top.Strand) = (Top.Own, null);
        (Top, state.Value.Role, state.Value.IsRecorded) = (Top.Outer!, outer.Role, outer.IsRecorded);
        Scratch.Release(outer.Floor);
    }

    /// <summary>All kernels on one stack belong to one run, so all that was spawned since the last report does.</summary>
    private void Report(Job job)
    {
        job.CountSpawned(state.Value.Spawned - state.Value.Reported);
        state.Value.Reported = state.Value.Spawned;
    }

    /// <summary>An array of references would check the type of each one that is stored.</summary>
    private readonly record struct Slot(SpawnedTask? Task);

    private struct State
    {
        public long Spawned;
        public long Reported;

        /// <summary>The tasks that the running kernel has spawned since it last waited.</summary>
        public int Open;

        /// <summary>How many of the reusable objects running kernels use, and how many there are.</summary>
        public int InUse, Kept;

        /// <summary>The kernels that wait below the running one.</summary>
        public int Depth;

        /// <summary>Those of them that wait for stolen tasks.</summary>
        public int Nested;
        public Role Role;
        public bool IsRecorded;
    }
}
