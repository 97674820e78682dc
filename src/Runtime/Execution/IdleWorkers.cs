using System.Diagnostics.CodeAnalysis;

namespace TaskSolver.Runtime.Execution;

/// <summary>Calls workers into the scheduler's run, tells when all have left it, and lets those sleep that have nothing to do.</summary>
/// <remarks>
/// A count of tokens tells when a run is over. Every thread that may still touch the run holds one: the caller while it starts the run,
/// and each worker from when it is called until it leaves. So once the last token is back, nothing uses the graph or the scheduler.
/// A worker outside the run sleeps, or serves flows and spawned tasks.
/// </remarks>
[SuppressMessage("Design", "CA1001", Justification = "Its semaphores hold no handle, and a late thread may still rouse a worker.")]
internal sealed class IdleWorkers(int workers)
{
    private const int Outside = 0, Called = 1, Inside = 2;

    private readonly SemaphoreSlim[] wakeUps = [.. Enumerable.Range(0, workers).Select(_ => new SemaphoreSlim(0))];
    private readonly Padded<Status>[] statuses = new Padded<Status>[workers];
    private readonly SemaphoreSlim lastTokenReturned = new(0);
    private Padded<int> outsiders = new() { Value = workers };
    private Padded<int> sleepers, tokens;
    private volatile bool isEnding;

    public bool HasSleepers => Volatile.Read(ref sleepers.Value) > 0;

    /// <summary>Whether any worker would have to be called into the run.</summary>
    public bool HasOutsiders => Volatile.Read(ref outsiders.Value) > 0;

    /// <summary>Keeps the run open until the matching <see cref="ReturnToken"/>.</summary>
    public void TakeToken() => Interlocked.Increment(ref tokens.Value);

    public void ReturnToken()
    {
        if (Interlocked.Decrement(ref tokens.Value) == 0)
            lastTokenReturned.Release();
    }

    public bool WaitForLastToken(int milliseconds) => lastTokenReturned.Wait(milliseconds);

    public bool IsCalled(int worker) => Volatile.Read(ref statuses[worker].Value.Place) == Called;

    /// <summary>Takes a worker that has been called into the run.</summary>
    public bool TryEnter(int worker) => TryMove(worker, Called, Inside);

    /// <summary>Lets a worker do other work for a while. It counts as called, and so comes back.</summary>
    public void StepOut(int worker) => TryMove(worker, Inside, Called);

    /// <summary>Marks a worker as one that must be called. It looks for work once more before it returns its token.</summary>
    public void AnnounceLeaving(int worker)
    {
        if (TryMove(worker, Inside, Outside))
            Interlocked.Increment(ref outsiders.Value);
    }

    /// <summary>Takes back the announcement of a worker that has found a task after all.</summary>
    public void CancelLeaving(int worker)
    {
        if (Interlocked.Exchange(ref statuses[worker].Value.Place, Inside) == Outside)
        {
            Interlocked.Decrement(ref outsiders.Value);
            return;
        }

        // The call may have been meant for a second task, which would otherwise wait beside sleeping workers.
        ReturnToken();
        WakeAny();
    }

    /// <summary>Takes back the calls that no worker has answered, so that a run which is over does not wait for another's kernel.</summary>
    public void CancelCalls()
    {
        for (int worker = 0; worker < workers; worker++)
        {
            if (!TryMove(worker, Called, Outside))
                continue;
            Interlocked.Increment(ref outsiders.Value);
            ReturnToken();
        }
    }

    /// <summary>Says whether a worker outside the run is running other tasks. Others are then called before it.</summary>
    public void SetBusy(int worker, bool isBusy)
    {
        // Either a caller sees the mark, or this sees the call and passes it on, since the other work may be long.
        Interlocked.Exchange(ref statuses[worker].Value.IsBusy, isBusy);
        if (!isBusy || !TryEnter(worker))
            return;
        WakeAny();
        StepOut(worker);
    }

    /// <summary>Calls a worker into the run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Wake(int worker)
    {
        // The fence orders the scheduler's publishing of a task before this look at the announcement.
        Interlocked.MemoryBarrier();
        TryCall(worker);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WakeAny()
    {
        Interlocked.MemoryBarrier();
        if (!HasOutsiders)
            return;
        for (int worker = 0; worker < workers; worker++)
        {
            ref bool isBusy = ref statuses[worker].Value.IsBusy;
            if (!Volatile.Read(ref isBusy) && TryCall(worker) && !Volatile.Read(ref isBusy))
                return;
        }

        // Nobody knows which of the busy ones will be free first.
        for (int worker = 0; worker < workers; worker++)
            TryCall(worker);
    }

    /// <summary>Ends the sleep of one worker, for work outside the run.</summary>
    public void RouseAny()
    {
        for (int worker = 0; HasSleepers && worker < workers && !TryRouse(worker); worker++)
        {
        }
    }

    /// <summary>Blocks until there may be work; false if the worker is to end.</summary>
    /// <param name="hasWork">Asked once the worker counts as asleep. Whatever comes later rouses it.</param>
    public bool Sleep(int worker, Func<bool> hasWork)
    {
        Volatile.Write(ref statuses[worker].Value.IsAsleep, 1);
        Interlocked.Increment(ref sleepers.Value);
        if (isEnding || IsCalled(worker) || hasWork())
        {
            // A worker that wakes by itself could take a rousing that was meant for other work, so it passes that on.
            if (!TryRouse(worker))
                RouseAny();
        }

        ref long slept = ref statuses[worker].Value.Slept;
        Volatile.Write(ref slept, slept - Poll.Now());
        wakeUps[worker].Wait();
        Volatile.Write(ref slept, slept + Poll.Now());
        return !isEnding;
    }

    /// <summary>How long a worker has slept in all, in <see cref="Stopwatch"/> ticks, and whether it sleeps now.</summary>
    public (long Ticks, bool IsAsleep) SleepOf(int worker)
    {
        long now = Poll.Now(), slept = Volatile.Read(ref statuses[worker].Value.Slept);
        return (slept < 0 ? Math.Max(0, slept + now) : slept, slept < 0);
    }

    /// <summary>Ends every worker at its next sleep.</summary>
    public void EndWorkers()
    {
        isEnding = true;
        foreach (var wakeUp in wakeUps)
            wakeUp.Release();
    }

    private bool TryCall(int worker)
    {
        if (Volatile.Read(ref statuses[worker].Value.Place) != Outside)
            return false;

        // The token comes first, since a worker that is awake may answer the call and leave again at once.
        TakeToken();
        if (!TryMove(worker, Outside, Called))
        {
            ReturnToken();
            return false;
        }

        Interlocked.Decrement(ref outsiders.Value);
        TryRouse(worker);
        return true;
    }

    private bool TryRouse(int worker)
    {
        ref int isAsleep = ref statuses[worker].Value.IsAsleep;
        if (Volatile.Read(ref isAsleep) == 0 || Interlocked.Exchange(ref isAsleep, 0) == 0)
            return false;
        Interlocked.Decrement(ref sleepers.Value);
        wakeUps[worker].Release();
        return true;
    }

    private bool TryMove(int worker, int from, int to)
    {
        ref int place = ref statuses[worker].Value.Place;
        return Volatile.Read(ref place) == from && Interlocked.CompareExchange(ref place, to, from) == from;
    }

    private struct Status
    {
        /// <summary>The ticks of its sleeps so far. During a sleep, the time at which that began is subtracted.</summary>
        public long Slept;
        public int Place;
        public int IsAsleep;
        public bool IsBusy;
    }
}
