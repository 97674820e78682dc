using System.Runtime.ExceptionServices;

namespace TaskSolver.Tests.Runtime;

/// <summary>Runtimes on threads of this process, whose links deliver late and out of order. They share no block.</summary>
internal sealed class MemoryLinks
{
    private readonly TaskCompletionSource<ILinkListener>[] listeners;
    private readonly List<(int From, int To, long Tag, Parcel Parcel)> underWay = [];
    private readonly Random random = new(7);
    private Exception? failure;
    private bool isOver;

    private MemoryLinks(int processes) =>
        listeners = [.. Enumerable.Range(0, processes).Select(_ => new TaskCompletionSource<ILinkListener>())];

    /// <summary>Gives the results by rank, or throws the first failure.</summary>
    public static T[] Run<T>(int processes, Func<int, RuntimeOptions> options, Func<TaskRuntime, T> work, bool isRecovery = false)
    {
        var links = new MemoryLinks(processes);
        var results = new T[processes];
        Thread sender = new(links.Deliver) { IsBackground = true };
        Thread[] threads = [.. Enumerable.Range(0, processes).Select(rank => new Thread(() =>
        {
            try
            {
                using var runtime = new TaskRuntime(options(rank) with { Link = new Link(links, rank, isRecovery) });
                results[rank] = work(runtime);
            }
            catch (Exception error)
            {
                links.Break(error);
            }
        })
        { IsBackground = true })];
        sender.UnsafeStart();
        Array.ForEach(threads, thread => thread.UnsafeStart());
        bool ended = threads.All(thread => thread.Join(2 * Harness.Patience));
        lock (links.underWay)
        {
            links.isOver = true;
            Monitor.Pulse(links.underWay);
        }

        Assert.True(ended, "A process did not end.");
        if (links.failure is { } failure)
            ExceptionDispatchInfo.Throw(failure);
        return results;
    }

    private void Break(Exception error)
    {
        Interlocked.CompareExchange(ref failure, error, null);
        foreach (var listener in listeners)
            listener.Task.ContinueWith(known => known.Result.Broken(failure), TaskScheduler.Default);
    }

    private void Deliver()
    {
        while (true)
        {
            (int From, int To, long Tag, Parcel Parcel) next;
            lock (underWay)
            {
                while (underWay.Count == 0 && !isOver)
                    Monitor.Wait(underWay);
                if (isOver)
                    return;
                int chosen = random.Next(underWay.Count);
                next = underWay[chosen];
                underWay.RemoveAt(chosen);
            }

            if (listeners[next.To].Task.Wait(Harness.Patience))
                listeners[next.To].Task.Result.Arrived(next.From, next.Tag, next.Parcel);
        }
    }

    private sealed class Link(MemoryLinks links, int own, bool isRecovery) : ILink
    {
        public int Rank => own;

        public int Processes => links.listeners.Length;

        public bool IsRecovery => isRecovery;

        public ISet<string> Notes { get; } = new HashSet<string>();

        public string NameOf(int rank) => $"process {rank}";

        public void Listen(ILinkListener listener) => links.listeners[own].SetResult(listener);

        public void Send(int rank, long tag, Parcel parcel)
        {
            lock (links.underWay)
            {
                links.underWay.Add((own, rank, tag, parcel));
                Monitor.Pulse(links.underWay);
            }
        }
    }
}
