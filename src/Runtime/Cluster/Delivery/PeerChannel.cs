using Akka.Actor;

namespace TaskSolver.Runtime.Cluster;

/// <summary>What a <see cref="PeerChannel"/> reports, on any thread.</summary>
internal interface IPeerListener
{
    void Arrived(int rank, int epoch, long tag, Parcel parcel);

    /// <summary>The process has confirmed nothing for longer than the cluster takes to remove a node.</summary>
    void Stuck(int rank);

    void Failed(Exception error);
}

/// <summary>
/// The two actors that exchange parcels with one other process. They run on the thread that has a message for them, and are two so
/// that a worker which sends is never made to receive.
/// </summary>
internal sealed class PeerChannel
{
    private const int MostUnansweredProbes = 24;

    private static readonly TimeSpan ProbeInterval = TimeSpan.FromMilliseconds(500);

    private readonly int rank;
    private readonly IPeerListener listener;
    private readonly ParcelAssembler assembler;
    private readonly IActorRef sender;
    private readonly TaskCompletionSource finished = new();
    private volatile IActorRef? remote;

    /// <summary>Starts the actors as children of the one that calls. The receiver is named after the rank.</summary>
    public PeerChannel(IActorContext parent, int rank, IPeerListener listener)
    {
        (this.rank, this.listener) = (rank, listener);
        sender = parent.ActorOf(Props.Create<Sending>(this).WithDispatcher(SenderThreadExecutor.Dispatcher));
        assembler = new ParcelAssembler(Transmit, Tell, (epoch, tag, parcel) => listener.Arrived(rank, epoch, tag, parcel));
        parent.ActorOf(Props.Create<Receiving>(this).WithDispatcher(SenderThreadExecutor.Dispatcher), $"{rank}");
    }

    private enum Signal
    {
        Probe,
        Finish,
        Close,
    }

    /// <summary>Gives the receiver on the other side. What is sent before counts as lost, and is repeated.</summary>
    public void Connect(IActorRef receiver) => remote = receiver;

    public void Send(int epoch, long tag, Parcel parcel) => Tell(new OutgoingParcel(epoch, tag, parcel));

    /// <summary>Gives a task that completes when everything has been confirmed, or the peer is closed.</summary>
    public Task Finish()
    {
        Tell(Signal.Finish);
        return finished.Task;
    }

    /// <summary>Drops whatever is or will be sent.</summary>
    public void Close() => Tell(Signal.Close);

    private void Tell(object message) => sender.Tell(message, ActorRefs.NoSender);

    private void Transmit(ILinkMessage message) => remote?.Tell(message, ActorRefs.NoSender);

    private sealed record OutgoingParcel(int Epoch, long Tag, Parcel Parcel);

    /// <summary>
    /// Reports an exception in place of restarting. A restart would forget the pieces, and the run would wait for them for ever.
    /// </summary>
    private abstract class ReportingActor(IPeerListener listener) : UntypedActor
    {
        protected sealed override void OnReceive(object message)
        {
            try
            {
                Handle(message);
            }
            catch (Exception error)
            {
                listener.Failed(error);
            }
        }

        protected abstract void Handle(object message);
    }

    private sealed class Receiving(PeerChannel peer) : ReportingActor(peer.listener)
    {
        protected override void Handle(object message)
        {
            if (message is ILinkMessage ours)
                peer.assembler.Take(ours);
        }
    }

    private sealed class Sending(PeerChannel peer) : ReportingActor(peer.listener), IWithTimers
    {
        private Outbox? outbox = new(peer.Transmit, () => peer.assembler.Received);
        private bool willProbe, finishing;

        public ITimerScheduler Timers { get; set; } = null!;

        protected override void Handle(object message)
        {
            switch (message)
            {
                case OutgoingParcel outgoing:
                    outbox?.Post(outgoing.Epoch, outgoing.Tag, outgoing.Parcel);
                    break;
                case Receipt receipt:
                    outbox?.Confirm(receipt);
                    break;
                case Signal.Probe:
                    willProbe = false;
                    outbox?.Probe();
                    if (outbox?.UnansweredProbes == MostUnansweredProbes)
                        peer.listener.Stuck(peer.rank);
                    break;
                case Signal.Finish:
                    finishing = true;
                    break;
                case Signal.Close:
                    outbox = null;
                    break;
            }

            bool isIdle = outbox?.IsEmpty != false;
            if (isIdle && finishing)
                peer.finished.TrySetResult();
            if (isIdle || willProbe)
                return;
            willProbe = true;
            Timers.StartSingleTimer(nameof(Probe), Signal.Probe, ProbeInterval);
        }
    }
}
