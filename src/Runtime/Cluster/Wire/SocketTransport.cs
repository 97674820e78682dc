using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Transport;
using Google.Protobuf;

namespace TaskSolver.Runtime.Cluster;

/// <summary>
/// Akka.Remote's transport over a <see cref="ConnectionManager"/>. Unlike its own, this one checks a peer before Akka parses a byte, and
/// sends on the caller's thread.
/// </summary>
internal sealed class SocketTransport : Transport
{
    public const string SystemName = "cluster";

    /// <summary>Akka needs one spelling of an address, and each process may know the first by another.</summary>
    public static readonly Address FirstAddress = new("akka.tcp", SystemName, "rank-0", 1);

    private readonly Settings settings;

    public SocketTransport(ActorSystem system, Config config)
    {
        (System, Config) = (system, config);
        settings = system.Settings.Setup.Get<Settings>().Value;
    }

    public override string SchemeIdentifier => "tcp";

    public override long MaximumPayloadBytes => Connection.MostFrameBytes;

    private ConnectionManager Connections => settings.Connections;

    private Address Own => settings.IsFirst ? FirstAddress.WithProtocol(SchemeIdentifier) : AddressOf(Connections.Own);

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        var listener = new TaskCompletionSource<IAssociationEventListener>();
        Connections.Open(connection =>
        {
            settings.Ready.Wait();
            var handle = new Handle(connection, Own, AddressOf(connection.Remote));
            listener.Task.Result.Notify(new InboundAssociation(handle));
            Pump(connection, handle);
        });
        return Task.FromResult((Own, listener));
    }

    public override bool IsResponsibleFor(Address remote) => true;

    public override Task<AssociationHandle> Associate(Address remoteAddress)
    {
        var associated = new TaskCompletionSource<AssociationHandle>();
        Background.Start("link reader", () =>
        {
            Connection connection;
            try
            {
                connection = Connections.ConnectTo(remoteAddress.Host == FirstAddress.Host
                    ? Connections.First
                    : new NodeAddress(remoteAddress.Host!, remoteAddress.Port ?? 0));
            }
            catch (Exception error)
            {
                associated.SetException(new InvalidAssociationException(error.Message, error));
                return;
            }

            var handle = new Handle(connection, Own, remoteAddress);
            associated.SetResult(handle);
            Pump(connection, handle);
        });
        return associated.Task;
    }

    public override Task<bool> Shutdown() => Task.FromResult(true);

    private Address AddressOf(NodeAddress address) => new(SchemeIdentifier, SystemName, address.Host, address.Port);

    private void Pump(Connection connection, Handle handle)
    {
        // Akka may drop an association without a word while it shuts down.
        var listening = handle.ReadHandlerSource.Task;
        var listener = listening.Wait(TimeSpan.FromMinutes(1)) ? listening.Result : null;
        while (listener is not null && connection.Read() is { } frame)
            listener.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(frame)));
        Connections.Close(connection);
        listener?.Notify(new Disassociated(DisassociateInfo.Unknown));
    }

    /// <param name="ready">Completes when the process can take messages.</param>
    public sealed class Settings(ConnectionManager connections, bool isFirst, Task ready) : Akka.Actor.Setup.Setup
    {
        public ConnectionManager Connections => connections;

        public bool IsFirst => isFirst;

        public Task Ready => ready;
    }

    private sealed class Handle(Connection connection, Address local, Address remote) : AssociationHandle(local, remote)
    {
        public override bool Write(ByteString payload)
        {
            connection.Write(payload.Span);
            return true;
        }

        [Obsolete("Akka calls it through the overload that takes a reason.")]
        public override void Disassociate() => connection.End();
    }
}
