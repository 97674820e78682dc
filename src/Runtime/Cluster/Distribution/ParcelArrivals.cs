namespace TaskSolver.Runtime.Cluster;

/// <summary>Makes the receives of a run ready as their parcels arrive, and keeps the run open while any is missing.</summary>
internal sealed class ParcelArrivals(Peers peers, WorkerPool pool, IScheduler scheduler) : IArrivals, ILinkListener
{
    private readonly Lock gate = new();
    private int missing;

    /// <summary>The graph of the next run.</summary>
    public GraphPart Part { get; set; } = null!;

    public void Open()
    {
        lock (gate)
        {
            missing = pool.IsStopping ? 0 : Part.Arrivals.Count;
            if (missing > 0)
                pool.Idle.TakeToken();
        }

        peers.Parcels.Attach(this, peers.Step);
    }

    public void Close() => peers.Parcels.Detach();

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
            if (missing == 0 || !Part.Arrivals.TryGetValue((rank, (int)tag), out int node))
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
