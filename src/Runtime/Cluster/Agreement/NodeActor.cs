using Akka.Actor;
using Akka.Cluster;

namespace TaskSolver.Runtime.Cluster;

/// <summary>Turns Akka.Cluster's membership, and the notices of other processes, into the beginnings and ends of attempts.</summary>
internal sealed class NodeActor : UntypedActor, IWithTimers, IPeerListener
{
    public const string Name = "node";

    private const string SilenceReason = "has died, is stopped or is cut off";

    // Akka's split-brain resolver decides on one node of each side, and that node may exit before it has told the others.
    // So a node that has not reached node 0 for this long counts node 0 as lost by itself.
    private static readonly TimeSpan LossOfFirstDelay = TimeSpan.FromSeconds(ClusterSystem.StableSeconds + 2);

    private readonly Akka.Cluster.Cluster cluster = Akka.Cluster.Cluster.Get(Context.System);
    private readonly IActorRef self = Context.Self;
    private readonly ClusterMembership membership;
    private readonly Address?[] addresses;
    private readonly HashSet<int> gone = [];
    private readonly AttemptCoordinator? coordinator;
    private bool cannotReachFirst;

    /// <param name="ready">Completed once the process can take messages.</param>
    public NodeActor(ClusterMembership membership, TaskCompletionSource ready)
    {
        this.membership = membership;
        addresses = new Address?[membership.Channels.Length];
        coordinator = membership.Rank == 0 ? new AttemptCoordinator(addresses.Length, Tell) : null;
        for (int rank = 0; rank < addresses.Length; rank++)
            membership.Channels[rank] = rank == membership.Rank ? null : new PeerChannel(Context, rank, this);
        cluster.Subscribe(self, ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.IMemberEvent), typeof(ClusterEvent.IReachabilityEvent));
        cluster.Join(SocketTransport.FirstAddress);
        ready.SetResult();
    }

    public ITimerScheduler Timers { get; set; } = null!;

    public void Arrived(int rank, int epoch, long tag, Parcel parcel)
    {
        if (epoch != Notice.Channel && membership.Find(epoch) is { } attempt)
        {
            attempt.Arrive(rank, tag, parcel);
            return;
        }

        using (parcel)
        {
            if (epoch == Notice.Channel)
                self.Tell(new Received(rank, Notice.Read(parcel)), ActorRefs.NoSender);
        }
    }

    public void Stuck(int rank) => self.Tell(
        rank == 0 ? new Lose(0, "has stopped answering") : new TellFirst(new Notice(NoticeKind.Stuck) { Ranks = [rank] }),
        ActorRefs.NoSender);

    public void Failed(Exception error) =>
        self.Tell(new Leave(Failure.Of(error, membership.Rank, membership.NameOf(membership.Rank)), new()), ActorRefs.NoSender);

    protected override void OnReceive(object message)
    {
        try
        {
            Handle(message);
        }
        catch (Exception error)
        {
            LeaveCluster(Failure.Of(error, membership.Rank, membership.NameOf(membership.Rank)));
        }
    }

    // A member's one role is its name, which starts with "node RANK".
    private static int RankOf(Member member) => int.Parse(member.Roles.Single().Split(' ')[1], CultureInfo.InvariantCulture);

    private void Handle(object message)
    {
        switch (message)
        {
            case ClusterEvent.IMemberEvent { Member: { Status: MemberStatus.Down or MemberStatus.Removed } member }:
                Remove(RankOf(member));
                break;
            case ClusterEvent.IMemberEvent { Member: var member }:
                Admit(RankOf(member), member);
                break;
            case ClusterEvent.UnreachableMember { Member: var member } when RankOf(member) == 0:
                cannotReachFirst = true;
                Timers.StartSingleTimer(nameof(LossOfFirstDelay), new Lose(0, SilenceReason), LossOfFirstDelay);
                break;
            case ClusterEvent.ReachableMember { Member: var member } when RankOf(member) == 0:
                cannotReachFirst = false;
                Timers.Cancel(nameof(LossOfFirstDelay));
                break;
            case Begin begin:
                coordinator!.Begin(begin.Epoch, begin.Recovers);
                break;
            case TellFirst { Notice: var notice }:
                Tell(0, notice);
                break;
            case Received received:
                OnNotice(received.Rank, received.Notice);
                break;
            case Lose lose:
                DeclareLost(lose.Rank, lose.Reason);
                break;
            case Leave leave:
                LeaveCluster(leave.Failure);
                leave.Told.SetResult([.. NoticeRecipients().Select(rank => membership.Channels[rank]!.Finish())]);
                break;
        }
    }

    private void Admit(int rank, Member member)
    {
        if (addresses[rank] is not null)
            return;
        addresses[rank] = member.Address;
        var provider = ((ExtendedActorSystem)Context.System).Provider;
        membership.Channels[rank]?.Connect(provider.ResolveActorRef($"{member.Address}/user/{Name}/{membership.Rank}"));
        membership.Names[rank] = member.Roles.Single();
        if (!addresses.Contains(null))
            membership.Joined.TrySetResult(null);
    }

    private void OnNotice(int rank, Notice notice)
    {
        switch (notice.Kind)
        {
            case NoticeKind.Begin when rank == 0:
                membership.Find(notice.Epoch)?.Begin(notice);
                break;
            case NoticeKind.End when rank == 0:
                membership.Find(notice.Epoch)?.End(notice.Failure);
                break;
            case NoticeKind.Report:
                coordinator?.Report(rank, notice);
                break;
            case NoticeKind.Stuck when coordinator is not null && !gone.Contains(rank):
                DeclareLost(notice.Ranks[0], $"does not answer node {rank}");
                break;
            case NoticeKind.Leave:
                Drop(rank, notice.Failure ?? new Failure(FailureKind.Cluster, rank, $"{membership.NameOf(rank)} has left the cluster."));
                break;
        }
    }

    /// <summary>Drops a process that the split-brain resolver has removed.</summary>
    private void Remove(int rank)
    {
        if (rank == membership.Rank && !cannotReachFirst)
            LeaveCluster(new(FailureKind.Cluster, rank, $"{membership.NameOf(rank)} was removed, since other nodes could not reach it."));
        else
            Drop(rank == membership.Rank ? 0 : rank, SilenceReason);
    }

    /// <summary>Drops a process that is known to be lost, without waiting for the failure detector.</summary>
    private void DeclareLost(int rank, string reason)
    {
        if (!gone.Contains(rank) && addresses[rank] is { } address && rank != 0)
            cluster.Down(address);
        Drop(rank, reason);
    }

    private void Drop(int rank, string reason) =>
        Drop(rank, new Failure(FailureKind.Cluster, rank, $"{membership.NameOf(rank)} is lost: it {reason}."));

    private void Drop(int rank, Failure loss)
    {
        if (!gone.Add(rank))
            return;
        membership.Channels[rank]!.Close();
        if (rank == 0)
            membership.FailAll(loss);
        else if (coordinator is not null && !membership.Joined.Task.IsCompleted)
            LeaveCluster(loss);
        else
            coordinator?.Remove(rank, loss);
    }

    private void LeaveCluster(Failure? failure)
    {
        if (!gone.Add(membership.Rank))
            return;
        foreach (int rank in NoticeRecipients())
            Tell(rank, new Notice(NoticeKind.Leave, Failure: failure));
        membership.FailAll(failure ?? new Failure(FailureKind.Cluster, membership.Rank, "this node has left the cluster."));
    }

    /// <summary>Node 0 sends notices to all others, and they only to node 0.</summary>
    private IEnumerable<int> NoticeRecipients() =>
        Enumerable.Range(0, membership.Rank == 0 ? addresses.Length : 1)
            .Where(rank => rank != membership.Rank && addresses[rank] is not null);

    private void Tell(int rank, Notice notice)
    {
        if (rank == membership.Rank)
            OnNotice(rank, notice);
        else
            membership.Channels[rank]!.Send(Notice.Channel, 0, notice.ToParcel());
    }

    /// <summary>Asks the first process to begin an attempt.</summary>
    public sealed record Begin(int Epoch, bool Recovers);

    public sealed record TellFirst(Notice Notice);

    /// <param name="Reason">Ends the sentence "node N is lost: it …".</param>
    public sealed record Lose(int Rank, string Reason);

    /// <param name="Told">Gets tasks that complete when the others have the notice.</param>
    public sealed record Leave(Failure? Failure, TaskCompletionSource<Task[]> Told);

    public sealed record Received(int Rank, Notice Notice);
}
