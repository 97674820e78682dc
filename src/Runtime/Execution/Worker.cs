using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>A thread that takes tasks from the scheduler, runs them, and runs the immediate tasks that they make ready.</summary>
internal sealed class Worker : IDisposable
{
    private const int None = -1;

    [ThreadStatic]
    private static Worker? current;

    private readonly IScheduler scheduler;
    private readonly TaskContext context;
    private int[] immediate = new int[256];
    private Padded<State> state;
    private Fault? fault;

    public Worker(WorkerPool pool, int index, IScheduler scheduler, bool check)
    {
        this.scheduler = scheduler;
        Pool = pool;
        Index = index;
        Checker = check ? new AccessChecker() : null;
        context = new TaskContext(this);
        state.Value.Running = state.Value.Held = None;
    }

    /// <summary>The worker whose thread this is.</summary>
    public static Worker? Current => current;

    public WorkerPool Pool { get; }

    public int Index { get; }

    public AccessChecker? Checker { get; }

    public ScratchArena Scratch { get; } = new();

    public TraceBuffer Records { get; } = new();

    /// <summary>The task whose kernel is running, or -1.</summary>
    public int RunningNode => Volatile.Read(ref state.Value.Running);

    /// <summary>In a recorded run, when the latest kernel began.</summary>
    public long RunningSince => Volatile.Read(ref state.Value.RunningSince);

    public Tile RunningTile => Pool.Graph.Nodes[state.Value.Running].Tile;

    /// <summary>The nodes finished since the worker was made.</summary>
    public long Finished => Volatile.Read(ref state.Value.Finished);

    /// <summary>The thread's body.</summary>
    public void Serve()
    {
        current = this;
        while (Pool.Sleepers.Sleep(Index))
        {
            try
            {
                Work();
            }
            catch (Exception error)
            {
                // Kernels' exceptions are caught where they run, so this one is the scheduler's.
                Pool.Fail(error);
                state.Value.Held = None;
                Pool.Sleepers.Announce(Index);
            }

            state.Value.Reported = state.Value.Finished;
            Pool.Sleepers.Retire();
        }
    }

    /// <summary>Runs a ready node, then, depth first, every immediate task that this makes ready.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RunChain(int node)
    {
        var graph = Pool.Graph;
        var nodes = graph.Nodes;
        int[] waits = graph.Waits, initialWaits = graph.InitialWaits;
        int stacked = 0;
        while (!Pool.IsStopping)
        {
            HandOver(workerIsFree: false);
            if (!Execute(graph, node))
                return;

            int firstStacked = stacked;
            foreach (int next in graph.Successors[node])
            {
                if (initialWaits[next] > 1)
                {
                    if (Interlocked.Decrement(ref waits[next]) > 0)
                        continue;
                    waits[next] = initialWaits[next];
                }

                if (nodes[next].IsDeferred)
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

    /// <summary>The kernel that threw on this worker in a recorded run, if any. A throw stops the run, so there is no second.</summary>
    public Fault? TakeFault() => Interlocked.Exchange(ref fault, null);

    public void Dispose() => Scratch.Dispose();

    /// <summary>Works until there is nothing to take, and returns with the worker announced as a sleeper.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Work()
    {
        while ((!Pool.IsStopping && scheduler.TryTake(Index, out int node)) || TryTakeSoon(out node) || TryTakeBeforeSleep(out node))
        {
            if (Pool.Graph.Nodes[node].Message is { } message)
                Pool.Actors.Deliver(message);
            else
                RunChain(node);
            HandOver(workerIsFree: true);
        }
    }

    /// <summary>Polls for a short while, since waking a thread takes longer than most gaps between tasks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryTakeSoon(out int node)
    {
        // Only a worker that runs dry reports what it has done, so no shared counter lies on the path of every task.
        Pool.CountDown((int)(state.Value.Finished - state.Value.Reported));
        state.Value.Reported = state.Value.Finished;

        long deadline = Stopwatch.GetTimestamp() + Pool.PollTicks;
        for (int attempt = 1; !Pool.IsOver; attempt++)
        {
            if (scheduler.TryTake(Index, out node))
                return true;
            Thread.SpinWait(1);
            if (attempt % 64 != 0)
                continue;
            if (Stopwatch.GetTimestamp() > deadline)
                break;
            Thread.Yield();
        }

        node = None;
        return false;
    }

    /// <summary>A task made ready before the announcement is found here; one made ready after it wakes this worker.</summary>
    private bool TryTakeBeforeSleep(out int node)
    {
        node = None;
        Pool.Sleepers.Announce(Index);
        if (Pool.IsOver || !scheduler.TryTake(Index, out node))
            return false;
        Pool.Sleepers.Withdraw(Index);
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
        ref readonly var node = ref graph.Nodes[index];
        bool records = Pool.IsRecording;
        long start = records ? Stopwatch.GetTimestamp() : 0;
        bool succeeded = true;
        if (node.Kernel is { } kernel)
        {
            state.Value.RunningSince = start;
            Volatile.Write(ref state.Value.Running, index);
            try
            {
                Checker?.Begin(graph.Accesses![index]);
                kernel(context);
                Checker?.End();
            }
            catch (Exception error)
            {
                if (records)
                    fault = new Fault(index, error is OperationCanceledException && Pool.IsStopping ? Outcome.Cancelled : Outcome.Failed(error));
                Pool.Fail(new TaskFailedException(node.Kind!, node.Tile, error));
                succeeded = false;
            }

            Scratch.Reset();
        }

        if (records)
            Records.Append(new TaskRecord(Pool.RunNumber, index, start, Stopwatch.GetTimestamp()));
        Volatile.Write(ref state.Value.Running, None);
        if (!succeeded)
            return false;
        graph.FinishedIn[index] = (byte)graph.Runs;
        state.Value.Finished++;
        return true;
    }

    /// <summary>A task that ended by throwing.</summary>
    public sealed record Fault(int Node, Outcome Outcome);

    private struct State
    {
        public long Finished;
        public long Reported;
        public long RunningSince;
        public int Running;
        public int Held;
    }
}
