namespace TaskSolver.Runtime.Execution;

/// <summary>Puts idle workers to sleep, wakes them, and tells when all of them sleep.</summary>
/// <remarks>
/// A count of tokens tells when a run is over. Every thread that may still touch the run holds one: the caller while it starts the run,
/// and each worker while it is awake. So once the last token is back, nothing uses the graph or the scheduler.
/// </remarks>
internal sealed class IdleWorkers : IDisposable
{
    private readonly SemaphoreSlim[] wakeUps;
    private readonly Padded<int>[] announced;
    private readonly SemaphoreSlim lastTokenReturned = new(0);
    private Padded<int> announcedCount;
    private Padded<int> tokens;
    private volatile bool isEnding;

    public IdleWorkers(int workers)
    {
        wakeUps = [.. Enumerable.Range(0, workers).Select(_ => new SemaphoreSlim(0))];
        announced = new Padded<int>[workers];
        for (int worker = 0; worker < workers; worker++)
            AnnounceSleep(worker);
    }

    /// <summary>Keeps the run open until the matching <see cref="ReturnToken"/>.</summary>
    public void TakeToken() => Interlocked.Increment(ref tokens.Value);

    public void ReturnToken()
    {
        if (Interlocked.Decrement(ref tokens.Value) == 0)
            lastTokenReturned.Release();
    }

    public bool WaitForLastToken(int milliseconds) => lastTokenReturned.Wait(milliseconds);

    /// <summary>Marks a worker as one that must be woken. It looks for work once more before it sleeps.</summary>
    public void AnnounceSleep(int worker)
    {
        if (Interlocked.Exchange(ref announced[worker].Value, 1) == 0)
            Interlocked.Increment(ref announcedCount.Value);
    }

    /// <summary>Takes back the announcement of a worker that has found a task after all.</summary>
    public void CancelSleep(int worker)
    {
        if (TakeAnnouncement(worker))
            return;
        wakeUps[worker].Wait();
        ReturnToken();

        // The wake-up may have been meant for a second task, which would otherwise wait beside sleeping workers.
        WakeAny();
    }

    /// <summary>Blocks until the worker is woken; false if it is to end.</summary>
    public bool Sleep(int worker)
    {
        wakeUps[worker].Wait();
        return !isEnding;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Wake(int worker)
    {
        // The fence orders the scheduler's publishing of a task before this look at the announcement.
        Interlocked.MemoryBarrier();
        TryWake(worker);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WakeAny()
    {
        Interlocked.MemoryBarrier();
        if (Volatile.Read(ref announcedCount.Value) <= 0)
            return;
        for (int worker = 0; worker < wakeUps.Length && !TryWake(worker); worker++)
        {
        }
    }

    /// <summary>Ends every worker at its next sleep.</summary>
    public void EndWorkers()
    {
        isEnding = true;
        foreach (var wakeUp in wakeUps)
            wakeUp.Release();
    }

    public void Dispose()
    {
        lastTokenReturned.Dispose();
        foreach (var wakeUp in wakeUps)
            wakeUp.Dispose();
    }

    private bool TryWake(int worker)
    {
        if (!TakeAnnouncement(worker))
            return false;
        Interlocked.Increment(ref tokens.Value);
        wakeUps[worker].Release();
        return true;
    }

    private bool TakeAnnouncement(int worker)
    {
        if (Volatile.Read(ref announced[worker].Value) == 0 || Interlocked.Exchange(ref announced[worker].Value, 0) == 0)
            return false;
        Interlocked.Decrement(ref announcedCount.Value);
        return true;
    }
}
