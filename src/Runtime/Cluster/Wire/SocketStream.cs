using System.Net.Sockets;

namespace TaskSolver.Runtime.Cluster;

/// <summary>
/// A socket whose writes never wait: what the system does not take at once is left to a thread. So a worker can send without a
/// thread switch, and a stopped peer cannot hold it.
/// </summary>
/// <remarks>Asynchronous sockets would pass each message through the thread pool, whose threads spin on the workers' cores.</remarks>
internal sealed class SocketStream : SequentialStream
{
    private const int MostWaitingBytes = 32 << 20;

    private readonly Socket socket;
    private readonly Queue<byte[]> waiting = [];
    private long waitingBytes;
    private bool hasDrainer, ended;

    public SocketStream(Socket socket)
    {
        this.socket = socket;
        socket.NoDelay = true;
        socket.Blocking = false;
        (Local, Remote) = (NodeAddress.Of(socket.LocalEndPoint), NodeAddress.Of(socket.RemoteEndPoint));
    }

    public NodeAddress Local { get; }

    public NodeAddress Remote { get; }

    /// <summary>The value of <see cref="Environment.TickCount64"/> at which reads fail, if any.</summary>
    public long? Deadline { get; set; }

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override int Read(Span<byte> buffer)
    {
        while (true)
        {
            int count = socket.Receive(buffer, SocketFlags.None, out var error);
            if (error == SocketError.Success)
                return count;
            if (error != SocketError.WouldBlock)
                throw Fault(error);
            int microseconds = Deadline is { } end ? (int)(1000 * Math.Max(0, end - Environment.TickCount64)) : -1;
            if (!socket.Poll(microseconds, SelectMode.SelectRead) && Environment.TickCount64 >= Deadline)
                throw Fault(SocketError.TimedOut);
        }
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        lock (waiting)
        {
            if (ended || waitingBytes > MostWaitingBytes)
                throw Fault(ended ? SocketError.Shutdown : SocketError.NoBufferSpaceAvailable);
            if (waiting.Count == 0)
                buffer = buffer[SendSome(buffer)..];
            if (buffer.IsEmpty)
                return;
            waiting.Enqueue(buffer.ToArray());
            waitingBytes += buffer.Length;
            if (!hasDrainer)
                Background.Start("link writer", Drain);
            hasDrainer = true;
            Monitor.Pulse(waiting);
        }
    }

    /// <summary>Ends the connection from any thread. Unlike disposal during a read, it lets what was sent arrive.</summary>
    public void End()
    {
        lock (waiting)
        {
            if (ended)
                return;
            ended = true;
            Monitor.Pulse(waiting);
            try
            {
                socket.Shutdown(SocketShutdown.Both);
            }
            catch (SocketException)
            {
                // The peer was first.
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        End();
        socket.Dispose();
        base.Dispose(disposing);
    }

    private static IOException Fault(SocketError error) => new(new SocketException((int)error).Message);

    private int SendSome(ReadOnlySpan<byte> bytes)
    {
        int count = socket.Send(bytes, SocketFlags.None, out var error);
        return error is SocketError.Success or SocketError.WouldBlock ? Math.Max(count, 0) : throw Fault(error);
    }

    private void Drain()
    {
        try
        {
            for (byte[]? next = NextWaiting(null); next is not null; next = NextWaiting(next))
            {
                for (int sent = 0; sent < next.Length; sent += SendSome(next.AsSpan(sent)))
                    socket.Poll(-1, SelectMode.SelectWrite);
            }
        }
        catch (Exception error) when (error is IOException or SocketException or ObjectDisposedException)
        {
            End();
        }
    }

    // An array stays in the queue until it is sent, so that no write overtakes it.
    private byte[]? NextWaiting(byte[]? sent)
    {
        lock (waiting)
        {
            if (sent is not null)
                waitingBytes -= waiting.Dequeue().Length;
            while (waiting.Count == 0 && !ended)
                Monitor.Wait(waiting);
            return ended ? null : waiting.Peek();
        }
    }
}
