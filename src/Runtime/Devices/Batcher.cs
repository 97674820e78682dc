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
    private readonly ReadyByKind ready = new();
    private readonly List<int> batch = [];
    private DeviceGraph run = null!;
    private long scratchUsed;
    private bool isTimed;

    public bool HasReadyTasks => !pool.IsStopping && ready.Earliest is not null;

    /// <summary>Whether the next batch could still get more tasks.</summary>
    public bool CanGrow => !pool.IsStopping && ready.Earliest is { } tasks && run.Work[tasks.Least] is not DeviceSegment;

    /// <summary>Forgets what a stopped run has left.</summary>
    /// <param name="timesBatches">Whether each batch needs a time of its own.</param>
    public void Start(DeviceGraph graph, bool timesBatches)
    {
        (run, isTimed) = (graph, timesBatches);
        arrivals.Clear();
        ready.Clear();
    }

    public void Take(ReadyNode node) => arrivals.Enqueue(node);

    /// <summary>Queues each newly arrived node, or lists the downloads that it needs first. False if there was none.</summary>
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
                ready.Add(node, run.Graph.Nodes.KindOf(node)!);
        }

        return any;
    }

    /// <summary>Queues again the nodes that waited for this submission to complete.</summary>
    public void Resume(DeviceSubmission submission)
    {
        foreach (var waiter in submission.Waiters)
            Take(waiter);
    }

    /// <summary>Lists the ready tasks of one kind.</summary>
    /// <returns>False if there are none, or if the open submission should be submitted first.</returns>
    public bool TryListBatch()
    {
        if (pool.IsStopping || ready.Earliest is not { } tasks
            || submissions.Open is { Waiters.Count: > 0 } or { Launches: >= MostLaunches })
            return false;
        try
        {
            while (tasks.TryRemove(out int node))
                List(node, run.Work[node]!);
        }
        catch (TaskFailedException failure)
        {
            pool.Fail(failure);
            submissions.Open.Batch.Clear();
            batch.Clear();
        }

        CloseBatch();
        return true;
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

    private void List(int node, DeviceWork work)
    {
        foreach (var (mirror, _) in work.Uses)
        {
            if (mirror.Source is Block { Mirror: null })
                throw work.UserOf(mirror).Failure(new ObjectDisposedException(mirror.Source.ToString()));
        }

        if (work is DeviceSegment { Recording: null } unrecorded)
            unrecorded.Record(deviceTask, layout);
        foreach (var (mirror, _) in work.Uses)
        {
            for (long offset = 0; !submissions.TryUpload(mirror, ref offset);)
                Flush();
        }

        if (work is DeviceSegment segment)
        {
            Replay(node, segment);
            return;
        }

        if (submissions.Open.Room < work.EntryBytes)
            Flush();
        if (scratchUsed + work.ScratchBytes > layout.ScratchBytes)
            CloseBatch();
        deviceTask.List(work, submissions.Open.Batch, layout.ScratchPlace + scratchUsed);
        scratchUsed += work.ScratchBytes;
        batch.Add(node);
    }

    /// <summary>What the caller has read after earlier runs comes back in the same submission, which saves it a wait.</summary>
    private void Replay(int node, DeviceSegment segment)
    {
        batch.Add(node);
        CloseBatch(segment.Recording);
        foreach (var result in segment.Results)
        {
            if (result.WasReclaimed)
                submissions.Fetch(result);
        }
    }

    private void Flush()
    {
        CloseBatch();
        submissions.Submit();
    }

    private void CloseBatch(Recording? recording = null)
    {
        var (submission, counters) = (submissions.Open, run.Graph.Counters);
        submission.CloseBatch(batch.Count, recording, isTimed);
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
