namespace TaskSolver.Runtime.Execution;

// A worker's part in the scheduler's run: it takes tasks from the scheduler, runs them, and runs the immediate ones that they make ready.
internal sealed partial class Worker
{
    /// <summary>Tells a frame what the tasks that its kernel spawns must know of the scheduler's running task.</summary>
    public void DescribeRunningTask(Frame frame)
    {
        var node = Pool.Graph.Nodes[state.Value.Running];
        (frame.Task.Kind, frame.Task.Details) = (node.Kind, new FlowDetails(node.Tile, node.Label));
        if (Pool.IsRecording && Pool.SplitsTasks)
            (frame.Strand = new Strand(new StrandLog(), node.Kind!, node.Tile, node.Label, 0)).Begin(Index, state.Value.RunningSince);
    }

    /// <summary>Runs one of the scheduler's tasks on top of a kernel that waits.</summary>
    public bool TryRunNested()
    {
        // These policies take a request as the sign that the worker's last task has finished.
        if (tracksDependencies || runsInActors || Pool.Order is { IsFollowed: true } || !Pool.SplitsTasks)
            return false;
        if (!scheduler.TryTake(Index, out int node))
            return false;
        (int running, int[] stacked) = (state.Value.Running, immediate);
        immediate = new int[16];
        try
        {
            RunTaken(node);

            // A worker that has stolen a spawned task is outside the run. It must come in, since its next request tells the scheduler
            // that this task has finished.
            Report();
            Pool.Idle.Wake(Index);
            return true;
        }
        finally
        {
            (state.Value.Running, state.Value.RunningSince, immediate) = (running, Poll.Now(), stacked);
        }
    }

    /// <summary>Runs a node, and gives the scheduler all that this makes ready.</summary>
    public void RunTaken(int node)
    {
        Run(node);
        HandOver(workerIsFree: false);
    }

    /// <summary>
    /// Runs a node whose successors need no counting down, when tasks are neither timed nor checked. False if it stops the run.
    /// </summary>
    /// <remarks>The caller catches what the kernel throws, and passes it to <see cref="FailRunning"/>.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool RunUncounted(int node, Kernel? kernel, TaskContext context)
    {
        Volatile.Write(ref state.Value.Running, node);
        kernel?.Invoke(context);
        bool succeeded = context.Kind is null || EndSpawning(context);
        Stack.Scratch.Reset();
        Volatile.Write(ref state.Value.Running, None);
        if (succeeded)
            Finished.Add(node);
        return succeeded;
    }

    /// <summary>Runs a ready node, then, depth first, every immediate task that this makes ready.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RunChain(int node)
    {
        var graph = Pool.Graph;
        var (counters, dealer) = (graph.Counters, Pool.Dealer);
        int stacked = 0;
        while (!Pool.IsStopping)
        {
            HandOver(workerIsFree: false);
            var successors = tracksDependencies ? [] : counters.SuccessorsOf(node);
            counters.Prefetch(successors);
            if (!Execute(graph, node))
                return;

            int firstStacked = stacked;
            foreach (int next in successors)
            {
                if (!counters.Release(next))
                    continue;
                if (counters.IsQueued(next) || (dealer is not null && dealer.SendsHome(next, node)))
                {
                    HandOver(workerIsFree: false);
                    state.Value.Held = next;
                }
                else
                {
                    if (stacked == immediate.Length)
                        Array.Resize(ref immediate, 2 * stacked);
                    immediate[stacked++] = next;
                }
            }

            if (stacked == 0)
                return;
            if (stacked - firstStacked > 1)
                immediate.AsSpan(firstStacked..stacked).Reverse();
            node = immediate[--stacked];
        }
    }

    private bool TryServeRun()
    {
        if (!Pool.Idle.TryEnter(Index))
            return false;
        PinOnce(Pool);
        try
        {
            state.Value.TurnStart = Poll.Now();
            if (Pool.Order is { } order && !state.Value.HasFollowedOrder)
                Follow(order);
            if (!Work())
            {
                Pool.Idle.StepOut(Index);
                return true;
            }
        }
        catch (Exception error)
        {
            // Kernels' exceptions are caught where they run, so this one is the scheduler's.
            Pool.Fail(error);
            state.Value.Held = None;
            Pool.Idle.AnnounceLeaving(Index);
        }

        if (Pool.IsOver && Pool.Flows.IsInUse)
            Pool.Idle.CancelCalls();
        Pool.Idle.ReturnToken();
        return true;
    }

    /// <summary>
    /// Runs tasks until there is none to take, and has then announced that it leaves. False if flows have their turn first.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Work()
    {
        while (TryTakeSoon(out int node) || TryTakeBeforeLeaving(out node))
        {
            if (tracksDependencies && !Pool.IsTimed && !Pool.Checks)
            {
                FollowPlan(node);
                continue;
            }

            long start = Pool.IsTimed ? Poll.Now() : 0;
            bool yields;
            do
            {
                Run(node);
                yields = Pool.Flows.Count > 0 && !tracksDependencies && HasUsedItsTurn();
                HandOver(workerIsFree: !yields);
            }
            while (!yields && !Pool.IsStopping && scheduler.TryTake(Index, out node));

            if (Pool.IsTimed)
                RecordBusy(start, Poll.Now());
            if (!yields)
                continue;
            Report();
            return false;
        }

        return true;
    }

    private void RecordBusy(long start, long end)
    {
        state.Value.Clock.Busy += end - start;
        if (Pool.IsRecording)
            BusySpans.Append(new TaskRecord(None, start, end));
    }

    private void Follow(LearnedOrder order)
    {
        state.Value.HasFollowedOrder = true;
        try
        {
            order.Follow(this, Stack.Top.Own);
        }
        catch (Exception error) when (state.Value.Running != None)
        {
            FailRunning(error);
        }
    }

    /// <summary>The fast loop for a scheduler that tracks dependencies itself, when tasks are neither timed nor checked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FollowPlan(int node)
    {
        var (counters, context, planned) = (Pool.Graph.Counters, Stack.Top.Own, scheduler as PlannedScheduler);
        try
        {
            while (RunUncounted(node, counters.KernelOf(node), context) && !Pool.IsStopping
                && (planned is null ? scheduler.TryTake(Index, out node) : planned.TryTake(Index, out node)))
            {
            }
        }
        catch (Exception error) when (state.Value.Running != None)
        {
            FailRunning(error);
        }
    }

    private void FailRunning(Exception error)
    {
        Fail(state.Value.Running, error);
        if (Stack.IsSpawning)
            EndSpawning(Stack.Top.Own);
        Stack.Scratch.Reset();
        Volatile.Write(ref state.Value.Running, None);
    }

    private void Fail(int node, Exception error)
    {
        var task = Pool.Graph.Nodes[node];
        var outcome = Pool.Fail(task.Kind!, task.Tile, task.Label, error);
        if (Pool.IsRecording)
            fault = new Fault(node, outcome);
    }

    /// <inheritdoc cref="CallStack.EndSpawning"/>
    private bool EndSpawning(TaskContext context)
    {
        bool isWhole = Stack.EndSpawning();
        (context.Kind, context.Details) = (null, null);
        return isWhole;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Run(int node)
    {
        if (Pool.Graph.Counters.KernelOf(node) is null)
        {
            state.Value.Clock.DeliveryStart = Pool.IsTimed ? Poll.Now() : 0;
            Pool.Actors.Deliver(Pool.Graph.Nodes.MessageOf(node)!);
            state.Value.Clock.DeliveryStart = 0;
        }
        else if (runsInActors)
        {
            // No other worker sends to this actor, so its handler runs at once on this thread.
            state.Value.ActorTask = node;
            Pool.Actors.RunInActor(this, Pool.Graph.Counters.TileOf(node).Subdomain);
        }
        else
        {
            RunChain(node);
        }
    }

    /// <summary>Only a worker that stops running tasks reports them, so no shared counter lies on the path of every task.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Report()
    {
        Pool.CountDown(Finished.Count - state.Value.Reported);
        state.Value.Reported = Finished.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryTakeSoon(out int node)
    {
        Report();
        for (var poll = new Poll(Pool.PollTicks); !Pool.IsOver;)
        {
            if (scheduler.TryTake(Index, out node))
                return true;
            if (Pool.Flows.Count > 0 || CouldSteal() || !poll.Pause())
                break;
        }

        node = None;
        return false;
    }

    /// <summary>A task made ready before the announcement is found here; one made ready after it calls this worker back.</summary>
    private bool TryTakeBeforeLeaving(out int node)
    {
        node = None;
        Pool.Idle.AnnounceLeaving(Index);

        // This barrier stands in for the fence that a plan saves at each step.
        if (scheduler is PlannedScheduler && !Pool.IsOver)
            Interlocked.MemoryBarrierProcessWide();
        if (Pool.IsOver || !scheduler.TryTake(Index, out node))
            return false;
        Pool.Idle.CancelLeaving(Index);
        return true;
    }

    /// <summary>The latest deferred task is held back until it is known whether this worker is free to run it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void HandOver(bool workerIsFree)
    {
        int held = state.Value.Held;
        if (held == None)
            return;
        state.Value.Held = None;
        scheduler.Ready(held, Index, workerIsFree);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Execute(CompiledGraph graph, int index)
    {
        var kernel = graph.Counters.KernelOf(index);
        bool times = Pool.IsTimed;
        long start = times ? Poll.Now() : 0;
        bool succeeded = true;
        if (kernel is not null)
        {
            state.Value.RunningSince = start;
            Volatile.Write(ref state.Value.Running, index);
            var context = Stack.Top.Own;
            try
            {
                if (context.Checker is null)
                    kernel(context);
                else
                    context.RunChecked(kernel, graph.Nodes.Tasks[graph.Nodes.TaskOf(index)].Accesses);
            }
            catch (Exception error)
            {
                Fail(index, error);
                succeeded = false;
            }

            if (context.Kind is not null)
                succeeded &= EndSpawning(context);
            Stack.Scratch.Reset();
        }

        if (times)
            RecordTime(index, kernel is null, start);
        Volatile.Write(ref state.Value.Running, None);
        if (succeeded)
            Finished.Add(index);
        return succeeded;
    }

    /// <summary>
    /// Adds a node's time to the clock, the costs and the trace. A message takes the time of its delivery, if this worker made it.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void RecordTime(int node, bool isMessage, long start)
    {
        ref var clock = ref state.Value.Clock;
        long end = isMessage ? start : Stopwatch.GetTimestamp();
        if (isMessage && clock.DeliveryStart != 0)
            (start, clock.DeliveryStart) = (clock.DeliveryStart, 0);
        (isMessage ? ref clock.Communication : ref clock.Work) += end - start;
        if (Pool.Ticks is { } ticks)
            ticks[node] = end - start;
        if (Stack.Top.Strand is { } last)
        {
            (splitTasks ??= []).Add((node, last));
            (start, Stack.Top.Strand) = (last.Start, null);
        }

        if (Pool.IsRecording)
            Records.Append(new TaskRecord(node, start, end));
    }
}
