using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Devices;

namespace TaskSolver.Runtime;

// The scheduler's run, and the lock that keeps allocation and disposal apart from it.
public sealed partial class TaskRuntime
{
    /// <summary>Whether a trace or a profile wants a record of every task, which a device's segments cannot give.</summary>
    private bool NeedsEachTask => Profile is not null || Recorder.IsWanted || Telemetry.Source.HasListeners();

    /// <summary>Runs a graph under the scheduler. False, with nothing done, if that is busy and the graph can run as a flow.</summary>
    /// <param name="part">Null with one process.</param>
    /// <param name="onDevice">Null without a device.</param>
    internal bool TryRunScheduled(CompiledGraph graph, GraphPart? part, DeviceGraph? onDevice, CancellationToken cancellation)
    {
        if (SharesWorkers && Interlocked.Exchange(ref isSchedulerTaken, true))
            return false;
        try
        {
            if (SharesWorkers && !TryRecover())
                return false;
            Run(graph, part, onDevice, cancellation);
            return true;
        }
        finally
        {
            Volatile.Write(ref isSchedulerTaken, false);
        }
    }

    /// <summary>Runs a graph as a flow although there is a device, which has no part in flows.</summary>
    internal void RunOnHost(CompiledGraph graph, CancellationToken cancellation)
    {
        using var held = EnterRunLock(cancellation);
        foreach (var (resource, _) in graph.Uses)
            (resource as Block)?.Mirror?.Reclaim();
        Flows.Start(graph, null, cancellation).Wait();
    }

    /// <summary>Refuses a flow whose data may still be in use by the kernel of an abandoned run.</summary>
    internal void RefuseAbandonedData(DataClaim claim)
    {
        if (!TryRecover() && (!SharesWorkers || Gate.Conflict(claim, pool.Graph.Claim)))
            throw Abandoned();
    }

    internal void RefuseReentry()
    {
        if (Worker.Current?.Pool == pool || Device?.Scheduler.Driver.IsCurrent == true)
            throw new InvalidOperationException("A kernel cannot run graphs, allocate or dispose on its own runtime.");

        // The lock is re-entrant, so it would let its holder in. An actor could then run during a run, on a thread that is no worker.
        if (runLock.IsHeldByCurrentThread)
            throw new InvalidOperationException("A stall handler, scheduler or listener cannot use the runtime during its run.");
    }

    private static InvalidOperationException Abandoned() =>
        new("A kernel of a cancelled run did not return, so this runtime cannot be used again until it does.");

    /// <summary>
    /// Whether no run is abandoned any more. A device or other processes would be out of step, so with those it stays so.
    /// </summary>
    private bool TryRecover()
    {
        if (!pool.IsAbandoned || Device is not null || Processes > 1)
            return !pool.IsAbandoned;
        lock (runLock)
            return !disposed && pool.TryRecover();
    }

    private void Preload(DeviceGraph graph, CancellationToken cancellation)
    {
        using var held = EnterRunLock(cancellation);
        if (!NeedsEachTask)
            Device!.Preload(graph);
    }

    private void Run(CompiledGraph graph, GraphPart? part, DeviceGraph? onDevice, CancellationToken cancellation)
    {
        using var held = EnterRunLock(cancellation);
        if (onDevice?.Segmented is { } segmented && !NeedsEachTask)
            (graph, onDevice) = (segmented.Graph, segmented);
        arrivals?.Part = part!;
        long[]? ticks = learner.Prepare(graph), learned = ticks;
        if (Profile is not null)
            ticks ??= new long[graph.Nodes.Length];
        Device?.Prepare();
        bool records = Recorder.BeginRun(graph, part, cancellation);
        Counts.ResetLogs(graph);
        Device?.BeginRun(onDevice!, records, ticks);
        long start = Counts.BeginRun();
        try
        {
            if (graph.Nodes.Messages.Count > 0 || scheduler.RunsInActors)
                actors.AwaitStart(cancellation);
            pool.Run(graph, records, ticks, cancellation);
        }
        catch (Exception error)
        {
            EndRun(graph, pool.IsAbandoned ? Outcome.Abandoned : Outcome.Stopped(error), start);

            // The other processes are now out of step with this one.
            if (Processes > 1)
                Peers.Parcels.Broken(error);
            throw;
        }

        Totals.Add(graph, part, pool.Spawned);
        TimeSplit += pool.Split;
        EndRun(graph, Outcome.Finished, start);
        Profile?.Add(graph, ticks!);
        if (learned is not null)
            learner.Learn(graph, pool.Split);
    }

    /// <summary>Waits for the lock, and refuses a runtime that can no longer be used.</summary>
    private HeldLock EnterRunLock(CancellationToken cancellation)
    {
        RefuseReentry();
        while (!runLock.TryEnter(LockPollMilliseconds))
            cancellation.ThrowIfCancellationRequested();
        if (!disposed && TryRecover())
            return new HeldLock(runLock);
        runLock.Exit();
        ObjectDisposedException.ThrowIf(disposed, this);
        throw Abandoned();
    }
}
