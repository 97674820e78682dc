using System.Runtime.ExceptionServices;

namespace TaskSolver.Runtime;

/// <summary>Brings a runtime's records to a sink on a thread of its own, so that a run only has to queue them.</summary>
internal sealed class TraceFeed
{
    /// <summary>What may wait in the queue before a run waits for the sink: about 50 MB.</summary>
    internal const int MostRecords = 1 << 21;

    private const int PartRecords = 1 << 15;
    private const int PauseMilliseconds = 500, PollMilliseconds = 50;

    private readonly Queue<ITraceEntry> queue = new();
    private readonly TaskRuntime runtime;
    private readonly ITraceSink sink;
    private readonly Thread thread;
    private readonly int mostRecords;
    private long records;
    private bool isClosed, isStopped;
    private Exception? failure;

    /// <summary>Feeds the sink with all runs that begin from now on.</summary>
    public TraceFeed(TaskRuntime runtime, ITraceSink sink, int mostRecords = MostRecords)
    {
        (this.runtime, this.sink, this.mostRecords) = (runtime, sink, mostRecords);
        thread = new Thread(Serve) { IsBackground = true, Name = "trace feed" };
        runtime.WithRecorder(recorder => recorder.Feeds.Add(this));
        thread.UnsafeStart();
    }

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
        runtime.WithRecorder(recorder => recorder.Feeds.Remove(this));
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
            for (bool isLast = false; !isLast;)
            {
                isLast = Pause();
                do
                {
                    if (NextEntries() is not { } entries)
                        return;
                    sink.Append(runtime.Recorder.Assemble(entries));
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
    private bool Pause()
    {
        lock (queue)
        {
            if (!isClosed && records < mostRecords / 2)
                Monitor.Wait(queue, PauseMilliseconds);
            return isClosed;
        }
    }

    private bool HasMore(bool isLast)
    {
        lock (queue)
            return isLast ? queue.Count > 0 : records >= PartRecords;
    }

    private List<ITraceEntry>? NextEntries()
    {
        lock (queue)
        {
            var entries = new List<ITraceEntry>();
            for (long before = records; before - records < PartRecords && queue.TryDequeue(out var entry); records -= entry.Records)
                entries.Add(entry);
            Monitor.PulseAll(queue);
            return isStopped ? null : entries;
        }
    }
}
