using System.Runtime.ExceptionServices;

namespace TaskSolver.Runtime.Cluster;

/// <summary>Keeps the parcels that have arrived until they are collected, and tells the run that waits for them.</summary>
/// <remarks>A tag names a step that all processes take in the same order, such as a run, and a parcel within it.</remarks>
internal sealed class ParcelStore : ILinkListener
{
    private const int PollMilliseconds = 20;

    private readonly Dictionary<(int Rank, long Tag), Parcel> parcels = [];
    private Exception? cause;
    private ILinkListener? run;
    private int runStep;

    public static long TagOf(int step, int number) => ((long)step << 32) | (uint)number;

    public void Arrived(int rank, long tag, Parcel parcel)
    {
        lock (parcels)
        {
            parcels[(rank, tag)] = parcel;
            if (run is not null && tag >> 32 == runStep)
                run.Arrived(rank, tag, parcel);
            Monitor.PulseAll(parcels);
        }
    }

    public void Broken(Exception cause)
    {
        lock (parcels)
        {
            this.cause ??= cause;
            run?.Broken(this.cause);
            Monitor.PulseAll(parcels);
        }
    }

    /// <summary>Tells a run of each parcel of its step, earlier ones included. The parcels stay here.</summary>
    public void Attach(ILinkListener listener, int step)
    {
        lock (parcels)
        {
            (run, runStep) = (listener, step);
            foreach (var ((rank, tag), parcel) in parcels)
            {
                if (tag >> 32 == step)
                    listener.Arrived(rank, tag, parcel);
            }

            if (cause is not null)
                listener.Broken(cause);
        }
    }

    /// <summary>After it returns, the attached listener is not called again.</summary>
    public void Detach()
    {
        lock (parcels)
            run = null;
    }

    /// <summary>Waits for a parcel, which the caller must dispose of.</summary>
    /// <param name="task">The task that waits, if it is one, and so gives up when its run stops.</param>
    public Parcel Collect(int rank, long tag, TaskContext? task = null)
    {
        lock (parcels)
        {
            Parcel parcel;
            while (!parcels.Remove((rank, tag), out parcel))
            {
                task?.ThrowIfStopping();
                ThrowIfBroken();
                Monitor.Wait(parcels, task is null ? Timeout.Infinite : PollMilliseconds);
            }

            return parcel;
        }
    }

    public void ThrowIfBroken()
    {
        if (Volatile.Read(ref cause) is { } error)
            ExceptionDispatchInfo.Throw(error);
    }
}
