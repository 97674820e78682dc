using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime.Execution;

/// <summary>Puts idle workers to sleep, wakes them, and tells when all of them sleep.</summary>
/// <remarks>
/// A count of tokens tells when a run is over. Every thread that may still touch the run holds one: the caller while it starts the run,
/// and each worker while it is awake. So once the last token is back, nothing uses the graph or the scheduler.
/// </remarks>
internal sealed class IdleWorkers : IDisposable
{
    private readonly SemaphoreSlim[] alarms;
    private readonly Padded<int>[] announced;
    private readonly SemaphoreSlim allAtRest = new(0);
    private Padded<int> announcedCount;
    private Padded<int> tokens;
    private volatile bool dismissed;

    public IdleWorkers(int workers)
    {
        alarms = [.. Enumerable.Range(0, workers).Select(_ => new SemaphoreSlim(0))];
        announced = new Padded<int>[workers];
        for (int worker = 0; worker < workers; worker++)
            AnnounceSleep(worker);
    }

    /// <summary>Keeps the run open until the matching <see cref="ReturnToken"/>.</summary>
    public void TakeToken() => Interlocked.Increment(ref tokens.Value);

    public void ReturnToken()
    {
        if (Interlocked.Decrement(ref tokens.Value) == 0)
            allAtRest.Release();
    }

    public bool WaitForLastToken(int milliseconds) => allAtRest.Wait(milliseconds);

    /// <summary>Marks a worker as one that must be woken. It looks for work once more before it sleeps.</summary>
    public void AnnounceSleep(int worker)
    {
        if (Interlocked.Exchange(ref announced[worker].Value, 1) == 0)
            Interlocked.Increment(ref announcedCount.Value);
    }

    /// <summary>Takes back the announcement of a worker that has found a task after all.</summary>
    public void CancelSleep(int worker)
    {
        if (Claim(worker))
            return;
        alarms[worker].Wait();
        ReturnToken();

        // The wake-up may have been meant for a second task, which would otherwise wait beside sleeping workers.
        WakeAny();
    }

    /// <summary>Blocks until the worker is woken; false if it is to end.</summary>
    public bool Sleep(int worker)
    {
        alarms[worker].Wait();
        return !dismissed;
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
        for (int worker = 0; worker < alarms.Length && !TryWake(worker); worker++)
        {
        }
    }

    /// <summary>Ends every worker at its next sleep.</summary>
    public void EndWorkers()
    {
        dismissed = true;
        foreach (var alarm in alarms)
            alarm.Release();
    }

    public void Dispose()
    {
        allAtRest.Dispose();
        foreach (var alarm in alarms)
            alarm.Dispose();
    }

    private bool TryWake(int worker)
    {
        if (!Claim(worker))
            return false;
        Interlocked.Increment(ref tokens.Value);
        alarms[worker].Release();
        return true;
    }

    private bool Claim(int worker)
    {
        if (Volatile.Read(ref announced[worker].Value) == 0 || Interlocked.Exchange(ref announced[worker].Value, 0) == 0)
            return false;
        Interlocked.Decrement(ref announcedCount.Value);
        return true;
    }
}
