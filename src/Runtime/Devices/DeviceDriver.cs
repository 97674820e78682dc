namespace TaskSolver.Runtime.Devices;

/// <summary>The thread that feeds the device.</summary>
/// <remarks>
/// Like a worker, it holds a token of <see cref="IdleWorkers"/> while it is awake, so the run cannot end before it sleeps.
/// </remarks>
internal sealed class DeviceDriver : IDisposable
{
    /// <summary>An idle device waits for more tasks while they keep coming, since a launch for one tile would hardly fill it.</summary>
    private static readonly TimeSpan LongestGap = TimeSpan.FromMicroseconds(50), LongestWait = TimeSpan.FromMicroseconds(400);

    private readonly WorkerPool pool;
    private readonly Batcher batcher;
    private readonly SubmissionQueue submissions;
    private readonly DeviceScheduler scheduler;
    private readonly Thread thread;
    private readonly SemaphoreSlim wakeUp = new(0);
    private readonly Lock gate = new();
    private readonly Queue<ReadyNode> posted = [];
    private volatile bool hasNewWork, isEnding;
    private bool isAwake;

    public DeviceDriver(WorkerPool pool, Batcher batcher, SubmissionQueue submissions, DeviceScheduler scheduler)
    {
        (this.pool, this.batcher, this.submissions, this.scheduler) = (pool, batcher, submissions, scheduler);
        thread = new Thread(Serve) { IsBackground = true, Name = "device driver" };
        thread.UnsafeStart();
    }

    /// <summary>What the device's own driver threw. The data on the device is then lost.</summary>
    public Exception? Fault { get; private set; }

    public bool IsCurrent => Thread.CurrentThread == thread;

    /// <summary>Returns the first <see cref="Fault"/>.</summary>
    public Exception NoteFault(Exception error) => Fault ??= new IOException($"the device failed: {error.Message}", error);

    /// <summary>Takes a ready node: to run it on the device, or to bring its data to the host and hand it back.</summary>
    public void Post(int node, bool isForHost)
    {
        if (IsCurrent)
        {
            batcher.Take(new(node, isForHost));
            return;
        }

        lock (gate)
            posted.Enqueue(new(node, isForHost));
        Wake();
    }

    /// <summary>The caller must hold a token of <see cref="IdleWorkers"/>.</summary>
    public void Wake()
    {
        lock (gate)
        {
            hasNewWork = true;
            if (isAwake)
                return;
            isAwake = true;
            pool.Idle.TakeToken();
        }

        wakeUp.Release();
    }

    public void Dispose()
    {
        isEnding = true;
        wakeUp.Release();
        thread.Join();
        wakeUp.Dispose();
    }

    private void Serve()
    {
        for (wakeUp.Wait(); !isEnding; wakeUp.Wait())
        {
            long start = Stopwatch.GetTimestamp();
            WorkUntilIdle();
            submissions.CountHostTime(start);
            pool.Idle.ReturnToken();
        }
    }

    private void WorkUntilIdle()
    {
        do
        {
            try
            {
                Work();
            }
            catch (Exception error)
            {
                pool.Fail(NoteFault(error));
            }
        }
        while (!TrySleep());
    }

    /// <summary>
    /// Submits batches until none is left. A stopped run still submits what is listed, since the mirrors count those copies as made.
    /// </summary>
    private void Work()
    {
        Collect();
        while (Fault is null)
        {
            if (submissions.Pending == 0 && batcher.CanGrow)
                WaitForMoreTasks();
            while (batcher.TryListBatch())
                Collect();
            submissions.Submit();
            Collect();
            if (batcher.HasReadyTasks && submissions.Pending < 2)
                continue;
            submissions.Submit();
            if (submissions.Pending == 0)
                return;
            submissions.AwaitOldest();
            Collect();
        }
    }

    private void WaitForMoreTasks()
    {
        long began = Stopwatch.GetTimestamp(), latest = began;
        while (Stopwatch.GetElapsedTime(latest) < LongestGap && Stopwatch.GetElapsedTime(began) < LongestWait)
        {
            Thread.Yield();
            if (!hasNewWork)
                continue;
            Collect();
            latest = Stopwatch.GetTimestamp();
        }
    }

    private void Collect()
    {
        lock (gate)
        {
            hasNewWork = false;
            while (posted.TryDequeue(out var post))
                batcher.Take(post);
        }

        do
        {
            while (Fault is null && !pool.IsStopping && scheduler.TryTakeShared(out int node))
                batcher.Take(new(node, IsForHost: false));
        }
        while (Fault is null && batcher.SortArrivals());
    }

    private bool TrySleep()
    {
        lock (gate)
            return !(isAwake = hasNewWork);
    }
}
