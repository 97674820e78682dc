namespace TaskSolver.Runtime;

/// <summary>Makes the receives of a run ready as their parcels arrive, and keeps the run open while any is missing.</summary>
internal sealed class Arrivals(Peers peers, WorkerPool pool, IScheduler scheduler) : ILinkListener
{
    private readonly Lock gate = new();
    private int missing;

    /// <summary>Call it after the scheduler has started, and before the caller returns its token to <see cref="IdleWorkers"/>.</summary>
    public void Open()
    {
        lock (gate)
        {
            missing = pool.IsStopping ? 0 : pool.Graph.Part!.Arrivals.Count;
            if (missing > 0)
                pool.Idle.TakeToken();
        }

        peers.Parcels.Attach(this, peers.Step);
    }

    public void Close() => peers.Parcels.Detach();

    /// <summary>Lets the run end although parcels are missing.</summary>
    public void Stop()
    {
        lock (gate)
        {
            if (missing > 0)
                pool.Idle.ReturnToken();
            missing = 0;
        }
    }

    public void Arrived(int rank, long tag, Parcel parcel)
    {
        lock (gate)
        {
            if (missing == 0 || !pool.Graph.Part!.Arrivals.TryGetValue((int)tag, out int node))
                return;
            try
            {
                if (pool.Graph.Counters.Release(node))
                    scheduler.Ready(node, -1, workerIsFree: false);
                if (--missing == 0)
                    pool.Idle.ReturnToken();
            }
            catch (Exception error)
            {
                pool.Fail(error);
            }
        }
    }

    public void Broken(Exception cause) => pool.Fail(cause);
}
