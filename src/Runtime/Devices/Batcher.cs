namespace TaskSolver.Runtime.Devices;

/// <summary>
/// Gathers the ready tasks of one kind into a batch, and lists it with the copies that it needs. Only the driver uses it.
/// </summary>
/// <remarks>
/// The stream keeps its order, so a task is ready for the device once its predecessors are listed, and a whole chain of sweeps goes
/// out with no wait in between. A task for the host waits until the submission with its predecessors and its data has completed.
/// </remarks>
internal sealed class Batcher(
    WorkerPool pool, DeviceScheduler scheduler, SubmissionQueue submissions, DeviceBufferLayout layout, DeviceTask deviceTask)
{
    /// <summary>A longer submission would save little, and delay both its own start and a cancellation.</summary>
    private const int MostLaunches = 32;

    private readonly Queue<ReadyNode> arrivals = [];
    private readonly Dictionary<string, TaskHeap> ready = [];
    private readonly List<int> batch = [];
    private DeviceGraph run = null!;
    private long scratchUsed;

    public bool HasReadyTasks => !pool.IsStopping && Earliest() is not null;

    /// <summary>Forgets what a stopped run has left.</summary>
    public void Start(DeviceGraph graph)
    {
        run = graph;
        arrivals.Clear();
        foreach (var tasks in ready.Values)
            tasks.Reset();
    }

    public void Take(ReadyNode node) => arrivals.Enqueue(node);

    /// <summary>Queues each newly arrived node, or lists the downloads that it needs first. False if there was none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool SortArrivals()
    {
        bool any = arrivals.Count > 0;
        while (arrivals.TryDequeue(out var arrival))
        {
            var (node, isForHost) = arrival;
            if (pool.IsStopping)
                continue;
            if ((isForHost ? FetchForHost(node) : FetchArguments(node)) is var awaited && awaited > submissions.LastCompleted)
                submissions[awaited].Waiters.Add(arrival);
            else if (isForHost)
                scheduler.HandBack(node);
            else
                Queue(node);
        }

        return any;
    }

    /// <summary>Queues again the nodes that waited for this submission to complete.</summary>
    public void Resume(DeviceSubmission submission)
    {
        foreach (var waiter in submission.Waiters)
            Take(waiter);
    }

    /// <summary>Lists the ready tasks of the kind that is furthest behind, so that a sweep which was split comes together again.</summary>
    /// <returns>False if there are none, or if the open submission should be submitted first.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryListBatch()
    {
        if (pool.IsStopping || Earliest() is not { } tasks || submissions.Open is { Waiters.Count: > 0 } or { Launches: >= MostLaunches })
            return false;
        while (tasks.TryRemove(out int node))
        {
            if (TryList(node, run.Work[node]!))
                continue;
            submissions.Open.DropBatch();
            batch.Clear();
            break;
        }

        CloseBatch();
        return true;
    }

    private TaskHeap? Earliest()
    {
        TaskHeap? earliest = null;
        foreach (var tasks in ready.Values)
        {
            if (tasks.Count > 0 && (earliest is null || tasks.Least < earliest.Least))
                earliest = tasks;
        }

        return earliest;
    }

    private void Queue(int node)
    {
        string kind = run.Graph.Nodes[node].Kind!.Name;
        (ready.TryGetValue(kind, out var tasks) ? tasks : ready[kind] = new TaskHeap()).Add(node, node);
    }

    private long FetchForHost(int node)
    {
        long awaited = run.Awaited[node];
        foreach (var access in run.Graph.Accesses![node])
            awaited = Math.Max(awaited, submissions.Fetch(access.Block.Mirror));
        return awaited;
    }

    private long FetchArguments(int node)
    {
        long awaited = 0;
        foreach (var block in run.Work[node]!.HostInputs)
            awaited = Math.Max(awaited, submissions.Fetch(block.Mirror));
        return awaited;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryList(int node, DeviceWork work)
    {
        foreach (var (mirror, _) in work.Uses)
        {
            if (mirror.Source is Block { Mirror: null })
                return Fail(work, new ObjectDisposedException(mirror.Source.ToString()));
            for (long offset = 0; !submissions.TryUpload(mirror, ref offset);)
                Flush();
        }

        if (submissions.Open.Room < work.EntryBytes)
            Flush();
        if (scratchUsed + work.ScratchBytes > layout.ScratchBytes)
            CloseBatch();
        var submission = submissions.Open;
        try
        {
            deviceTask.List(work, submission, layout.ScratchPlace + scratchUsed);
        }
        catch (Exception error)
        {
            return Fail(work, error);
        }

        scratchUsed += work.ScratchBytes;
        batch.Add(node);
        return true;
    }

    private bool Fail(DeviceWork work, Exception error)
    {
        pool.Fail(work.Declaration.Kind, work.Declaration.Tile, work.Declaration.Details?.Label, error);
        return false;
    }

    private void Flush()
    {
        CloseBatch();
        submissions.Submit();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CloseBatch()
    {
        var (submission, counters) = (submissions.Open, run.Graph.Counters);
        submission.CloseBatch(batch.Count);
        submission.Tasks.AddRange(batch);
        foreach (int node in batch)
        {
            foreach (var (mirror, writes) in run.Work[node]!.Uses)
            {
                if (writes && mirror.Bytes > 0)
                    mirror.IsOnHost = false;
            }

            foreach (int next in run.Graph.Successors[node])
            {
                run.Awaited[next] = submission.Number;
                if (counters.Release(next))
                    scheduler.Ready(next, -1, workerIsFree: false);
            }
        }

        batch.Clear();
        scratchUsed = 0;
    }
}

/// <summary>A node whose predecessors have finished or are listed for the device.</summary>
/// <param name="IsForHost">Whether a worker runs it once its data is on the host. Otherwise the device runs it.</param>
internal readonly record struct ReadyNode(int Node, bool IsForHost);
