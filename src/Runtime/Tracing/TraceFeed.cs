using System.Runtime.ExceptionServices;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Brings a runtime's records to a sink on a thread of its own, so that a run only has to queue them.</summary>
internal sealed class TraceFeed
{
    private const double RecordBytes = 24, MostGarbage = 40e6;

    // The sink takes its time from the workers' cores. So a small first part comes soon, for a crash to leave a file,
    // and the rest waits until a short solve is over.
    private const int FirstPartRecords = 1 << 10, PartRecords = 1 << 15;
    private const int FirstPauseMilliseconds = 1500, PauseMilliseconds = 3000, PollMilliseconds = 50;

    private readonly Queue<ITraceEntry> queue = new();
    private readonly TaskRuntime runtime;
    private readonly ITraceSink sink;
    private readonly Thread thread;
    private readonly int mostRecords;
    private long records, collectedHeap;
    private bool isClosed, isStopped;
    private Exception? failure;

    /// <summary>Feeds the sink with all runs that begin from now on.</summary>
    public TraceFeed(TaskRuntime runtime, ITraceSink sink, int? mostRecords = null)
    {
        (this.runtime, this.sink, this.mostRecords) = (runtime, sink, mostRecords ?? MostRecords);
        thread = new Thread(Serve) { IsBackground = true, Name = "trace feed" };
        runtime.WithRecorder(recorder => recorder.AddFeed(this));
        thread.UnsafeStart();
    }

    /// <summary>What may wait in the queue before a run waits for the sink: 50 MB, or an eighth of a small heap.</summary>
    public static int MostRecords { get; } = (int)Math.Min(1 << 21, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (8 * RecordBytes));

    /// <summary>The most memory that a feed takes: its queue, and the garbage of the parts that it has delivered.</summary>
    public static double MostBytes => (RecordBytes * MostRecords) + MostGarbage;

    public void Add(ITraceEntry entry)
    {
        lock (queue)
        {
            if (isStopped)
                return;
            queue.Enqueue(entry);
            if ((records += entry.Records) >= mostRecords / 2)
                Monitor.PulseAll(queue);
        }
    }

    /// <summary>Returns once the sink has caught up enough, or on cancellation.</summary>
    public void AwaitRoom(CancellationToken cancellation)
    {
        lock (queue)
        {
            while (records >= mostRecords && !isStopped && !cancellation.IsCancellationRequested)
                Monitor.Wait(queue, PollMilliseconds);
        }
    }

    /// <summary>Waits until the sink has everything and has finished, and throws what it threw.</summary>
    public void Finish()
    {
        End(stops: false);
        if (failure is not null)
            ExceptionDispatchInfo.Throw(failure);
    }

    /// <summary>Waits only for the part that the sink is busy with.</summary>
    public void Abandon() => End(stops: true);

    private void End(bool stops)
    {
        runtime.WithRecorder(recorder => recorder.RemoveFeed(this));
        lock (queue)
        {
            (isClosed, isStopped) = (true, isStopped || stops);
            Monitor.PulseAll(queue);
        }

        thread.Join();
    }

    private void Serve()
    {
        try
        {
            Pause(FirstPauseMilliseconds);
            if (!Deliver(FirstPartRecords))
                return;
            for (bool isLast = false; !isLast;)
            {
                isLast = Pause(PauseMilliseconds);
                do
                {
                    if (!Deliver(PartRecords))
                        return;
                }
                while (HasMore(isLast));
            }

            sink.Finish();
        }
        catch (Exception error)
        {
            lock (queue)
            {
                (failure, isStopped) = (error, true);
                queue.Clear();
            }
        }
    }

    /// <summary>Returns whether nothing more will be added.</summary>
    private bool Pause(int milliseconds)
    {
        lock (queue)
        {
            if (!isClosed && records < mostRecords / 2)
                Monitor.Wait(queue, milliseconds);
            return isClosed;
        }
    }

    private bool HasMore(bool isLast)
    {
        lock (queue)
            return isLast ? queue.Count > 0 : records >= PartRecords;
    }

    /// <summary>Gives the sink one part, which ends with the entry that reaches the size. Returns false if the feed is stopped.</summary>
    private bool Deliver(int size)
    {
        var entries = new List<ITraceEntry>();
        lock (queue)
        {
            if (isStopped)
                return false;
            for (long before = records; before - records < size && queue.TryDequeue(out var entry); records -= entry.Records)
                entries.Add(entry);
            Monitor.PulseAll(queue);
        }

        BoundGarbage();
        sink.Append(runtime.Recorder.Assemble(entries));
        return true;
    }

    /// <summary>Collects garbage now and then. Parts and records are large arrays, which the collector would let pile up.</summary>
    private void BoundGarbage()
    {
        long heap = GC.GetTotalMemory(forceFullCollection: false);
        if (collectedHeap > 0 && heap - collectedHeap > Math.Max(MostGarbage, collectedHeap / 4.0))
            GC.Collect();
        else if (collectedHeap > 0 && heap > collectedHeap)
            return;
        collectedHeap = GC.GetTotalMemory(forceFullCollection: false);
    }
}
