namespace TaskSolver.Runtime.Cluster;

/// <summary>One attempt at the work by a fixed set of processes, and the link between them. Parcels can arrive before it begins.</summary>
internal sealed class Attempt(ClusterMembership membership, int epoch) : ILink
{
    private readonly TaskCompletionSource<Notice?> begun = new();
    private readonly TaskCompletionSource<Failure?> ended = new();
    private readonly List<(int Node, long Tag, Parcel Parcel)> early = [];
    private ILinkListener? listener;

    public int Epoch => epoch;

    /// <summary>The ranks in the cluster, ascending. A process's rank on the link is its index here.</summary>
    public int[] Nodes => begun.Task.Result!.Ranks;

    public int Rank => Array.BinarySearch(Nodes, membership.Rank);

    public int Processes => Nodes.Length;

    public bool IsRecovery { get; set; }

    public ISet<string> Notes { get; set; } = new HashSet<string>();

    public string NameOf(int rank) => membership.NameOf(Nodes[rank]);

    public void Send(int rank, long tag, Parcel parcel)
    {
        if (ended.Task.IsCompleted)
            parcel.Dispose();
        else if (Nodes[rank] == membership.Rank)
            Arrive(membership.Rank, tag, parcel);
        else
            membership.Channels[Nodes[rank]]!.Send(epoch, tag, parcel);
    }

    public void Listen(ILinkListener listener)
    {
        bool hasEnded;
        lock (early)
            (this.listener, hasEnded) = (listener, ended.Task.IsCompleted);
        foreach (var (node, tag, parcel) in early)
            Arrive(node, tag, parcel);
        early.Clear();
        if (hasEnded && ended.Task.Result is { } failure)
            listener.Broken(failure.ToException());
    }

    public void Arrive(int node, long tag, Parcel parcel)
    {
        lock (early)
        {
            if (ended.Task.IsCompleted)
            {
                parcel.Dispose();
                return;
            }

            if (listener is null)
            {
                early.Add((node, tag, parcel));
                return;
            }
        }

        listener.Arrived(Array.BinarySearch(Nodes, node), tag, parcel);
    }

    public void Begin(Notice notice) => begun.TrySetResult(notice);

    /// <summary>Only the first call counts.</summary>
    public void End(Failure? failure)
    {
        ILinkListener? told;
        lock (early)
            told = ended.TrySetResult(failure) ? listener : null;
        begun.TrySetResult(null);
        if (failure is not null)
            told?.Broken(failure.ToException());
    }

    /// <summary>Gives false if the attempt is already over.</summary>
    public bool AwaitBegin() => begun.Task.Result is not null && !ended.Task.IsCompleted;

    /// <summary>Gives null if every process has done its work.</summary>
    public Failure? AwaitEnd() => ended.Task.Result;
}
