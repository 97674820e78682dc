using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace TaskSolver.Runtime.Cluster;

/// <summary>A process's sockets. It lets through only connections with processes that have the same credentials and greeting.</summary>
/// <param name="joining">Takes over the connection on which a process first greets the first one.</param>
internal sealed class ConnectionManager(ClusterOptions options, Greeting greeting, JoinConnections joining) : IDisposable
{
    private const int DialMicroseconds = 3_000_000, HandshakeMilliseconds = 20_000, MostWarnings = 20, SpareHandshakes = 64;
    private const int LastGreetingMilliseconds = 3000;
    private const string Joining = "joining";

    private readonly Credentials credentials = new(options);
    private readonly HashSet<SocketStream> open = [];
    private readonly ConcurrentDictionary<string, string> instances = new() { [greeting.Rank] = greeting.Instance };
    private readonly HashSet<string> warned = [];
    private readonly TaskCompletionSource<Action<Connection>?> acceptor = new();
    private Socket? listener;
    private int handshakes;
    private bool disposed;

    public NodeAddress First { get; } = NodeAddress.OfFirst(options);

    /// <summary>Where the others reach this process, once it listens.</summary>
    public NodeAddress Own { get; private set; } = null!;

    /// <summary>Listens, and for any process but the first, waits until the first has accepted it.</summary>
    /// <param name="deadline">A value of <see cref="Environment.TickCount64"/>.</param>
    public void Start(long deadline, CancellationToken cancellation)
    {
        var wanted = NodeAddress.ToListenOn(options);
        if (options.Rank == 0)
        {
            // A host's own name often resolves to loopback there, so a name stands for all its addresses.
            Own = First with { Port = Listen(wanted?.Ip ?? First.Ip, wanted?.Port ?? First.Port) };
            return;
        }

        // A greeting claims the rank, so a port that is taken has to show before.
        int? port = wanted is null ? null : Listen(wanted.Ip, wanted.Port);
        var local = Greet(deadline, cancellation);
        if (wanted?.Ip is { } ip && !ip.Equals(IPAddress.Any) && !ip.Equals(IPAddress.IPv6Any))
            Own = NodeAddress.Of(new IPEndPoint(ip, port!.Value));
        else if (local.IsLoopback && !First.IsLoopback)
            Own = First with { Port = port ?? Listen(null, 0) };
        else
            Own = local with { Port = port ?? Listen(local.Ip, 0) };
    }

    /// <summary>Sets what takes over incoming connections, on a thread for each. Until then they wait.</summary>
    public void Open(Action<Connection> take) => acceptor.TrySetResult(take);

    /// <exception cref="RefusalException">One side has refused the other.</exception>
    /// <exception cref="IOException">Nothing answered, or the connection broke.</exception>
    public Connection ConnectTo(
        NodeAddress address, bool joins = false, long deadline = long.MaxValue, CancellationToken cancellation = default)
    {
        if (credentials.NeedsLoopback && !address.IsLoopback)
            throw new RefusalException($"{address} is not a loopback address");
        string fault = "it has no address";
        foreach (var ip in address.Ip is { } known ? [known] : Resolve(address.Host))
        {
            try
            {
                return Handshake(Connect(new IPEndPoint(ip, address.Port)), joins ? Joining : "", deadline, cancellation).Connection;
            }
            catch (SocketException error)
            {
                fault = new SocketException((int)error.SocketErrorCode).Message;
            }
        }

        throw new IOException(fault);
    }

    public void Close(Connection connection)
    {
        connection.Dispose();
        lock (open)
            open.RemoveWhere(socket => socket.Local == connection.Local && socket.Remote == connection.Remote);
    }

    /// <summary>Ends every connection.</summary>
    public void EndAll()
    {
        lock (open)
        {
            foreach (var socket in open)
                socket.End();
        }
    }

    public void Dispose()
    {
        Volatile.Write(ref disposed, true);
        EndAll();
        listener?.Dispose();
        acceptor.TrySetResult(null);
    }

    private static IPAddress[] Resolve(string host)
    {
        try
        {
            return [.. Dns.GetHostAddresses(host).OrderBy(ip => ip.AddressFamily)];
        }
        catch (SocketException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    private static SocketStream Connect(IPEndPoint end)
    {
        var socket = new Socket(end.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { Blocking = false };
        try
        {
            try
            {
                socket.Connect(end);
            }
            catch (SocketException error) when (error.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
            {
                bool answered = socket.Poll(DialMicroseconds, SelectMode.SelectWrite);
                int code = (int)socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error)!;
                if (code != 0 || !answered)
                    throw new SocketException(code != 0 ? code : (int)SocketError.TimedOut);
            }

            // TCP connects a socket to itself if it happens to get the very port that it dials.
            return socket.RemoteEndPoint?.Equals(socket.LocalEndPoint) == false
                ? new SocketStream(socket)
                : throw new SocketException((int)SocketError.ConnectionRefused);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Gives the address from which this process reaches the first.</summary>
    private NodeAddress Greet(long deadline, CancellationToken cancellation)
    {
        for (int pause = 50; ; pause = Math.Min(2 * pause, 500))
        {
            // A process that is cancelled tries once more, so that it can tell the others.
            bool isLast = cancellation.IsCancellationRequested;
            try
            {
                var connection = isLast
                    ? ConnectTo(First, joins: true, Environment.TickCount64 + LastGreetingMilliseconds, CancellationToken.None)
                    : ConnectTo(First, joins: true, deadline, cancellation);
                joining.Add(0, connection, Close);
                return connection.Local;
            }
            catch (RefusalException refusal)
            {
                throw new ClusterException(options.Rank, $"node {options.Rank} cannot join node 0 at {First}: {refusal.Message}.");
            }
            catch (IOException error)
            {
                if (isLast)
                    cancellation.ThrowIfCancellationRequested();
                if (!cancellation.WaitHandle.WaitOne(pause) && Environment.TickCount64 >= deadline)
                    throw new ClusterException(0, $"node 0 did not answer at {First} within the join time: {error.Message.TrimEnd('.')}.");
            }
        }
    }

    /// <param name="ip">Null for every address.</param>
    private int Listen(IPAddress? ip, int port)
    {
        try
        {
            listener = ip is null
                ? new Socket(SocketType.Stream, ProtocolType.Tcp)
                : new Socket(ip.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            ip ??= listener.AddressFamily == AddressFamily.InterNetworkV6 ? IPAddress.IPv6Any : IPAddress.Any;
            listener.Bind(new IPEndPoint(ip, port));
            listener.Listen();
        }
        catch (SocketException error)
        {
            throw new InputException($"cannot listen on port {port} of {ip}: {error.Message}.", error)
            {
                Key = options.Listen is null ? "first" : "listen",
            };
        }

        Background.Start("link listener", Accept);
        return ((IPEndPoint)listener.LocalEndPoint!).Port;
    }

    private void Accept()
    {
        while (!Volatile.Read(ref disposed))
        {
            try
            {
                var socket = new SocketStream(listener!.Accept());
                if (Volatile.Read(ref handshakes) >= options.Processes + SpareHandshakes)
                {
                    socket.Dispose();
                    continue;
                }

                Interlocked.Increment(ref handshakes);
                Background.Start("link reader", () => AcceptHandshake(socket));
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // The system may be out of descriptors for a while.
                Thread.Sleep(50);
            }
        }
    }

    private void AcceptHandshake(SocketStream socket)
    {
        Connection connection;
        int? joiner;
        try
        {
            (connection, joiner) = Handshake(socket, purpose: null, long.MaxValue, CancellationToken.None);
        }
        catch (Exception error)
        {
            if (error is RefusalException)
                Warn($"refused a node at {socket.Remote.Host}: {error.Message}.");
            return;
        }
        finally
        {
            Interlocked.Decrement(ref handshakes);
        }

        if (joiner is { } rank)
            joining.Add(rank, connection, Close);
        else
            (acceptor.Task.Result ?? Close)(connection);
    }

    /// <param name="purpose">Why this process has dialled, or null if the other has.</param>
    /// <returns>With the other's rank, if it has dialled in order to join.</returns>
    private (Connection Connection, int? Joiner) Handshake(
        SocketStream socket, string? purpose, long deadline, CancellationToken cancellation)
    {
        try
        {
            lock (open)
                _ = disposed ? throw new IOException("the node has left") : open.Add(socket);
            using var interruption = cancellation.Register(socket.End);
            socket.Deadline = Math.Min(deadline, Environment.TickCount64 + HandshakeMilliseconds);
            var stream = credentials.Prove(socket, dialled: purpose is not null);
            greeting.Write(stream);
            var other = Greeting.Read(stream);
            string? objection = greeting.Objection(other);
            if (objection is null && instances.GetOrAdd(other.Rank, other.Instance) != other.Instance)
                objection = $"another process already has rank {other.Rank}";

            // Each waits for the other's verdict, since a socket that is closed with unread data can lose what it has sent.
            Greeting.WriteText(stream, objection ?? "");
            string verdict = Greeting.ReadText(stream);
            if ((objection ?? verdict) is { Length: > 0 } reason)
                throw new RefusalException(reason);
            if (purpose is not null)
                Greeting.WriteText(stream, purpose);
            bool joins = purpose is null && Greeting.ReadText(stream) == Joining;
            socket.Deadline = null;
            return (new Connection(socket, stream), joins ? int.Parse(other.Rank, CultureInfo.InvariantCulture) : null);
        }
        catch
        {
            socket.Dispose();
            lock (open)
                open.Remove(socket);
            throw;
        }
    }

    private void Warn(string warning)
    {
        lock (warned)
        {
            if (warned.Count < MostWarnings && warned.Add(warning))
                options.OnWarning(warning);
        }
    }
}
