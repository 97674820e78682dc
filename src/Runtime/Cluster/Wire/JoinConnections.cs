namespace TaskSolver.Runtime.Cluster;

/// <summary>
/// The connections on which the others have greeted the first process, kept open until they have joined. Akka carries no message before
/// that, so a process that gives up says so here, and spares the others the rest of the join time.
/// </summary>
/// <param name="onGiveUp">Gets the rank of a process that has given up, and its reason, on another thread.</param>
internal sealed class JoinConnections(Action<int, Failure> onGiveUp)
{
    private readonly List<Connection> open = [];
    private byte[]? lastFrame;
    private int greetings;

    /// <summary>Takes a connection over, and listens on it until it ends.</summary>
    public void Add(int rank, Connection connection, Action<Connection> close)
    {
        lock (open)
        {
            open.Add(connection);
            if (lastFrame is not null)
                connection.Write(lastFrame);
            Interlocked.Increment(ref greetings);
        }

        Background.Start("join connection", () =>
        {
            byte[]? frame = connection.Read();
            lock (open)
                open.Remove(connection);
            close(connection);
            if (frame is not null && Decode(frame) is { } failure)
                onGiveUp(rank, failure);
        });
    }

    /// <summary>Sends the reason to every process that has connected, and to any that still will.</summary>
    public void GiveUp(Failure failure)
    {
        using var bytes = new MemoryStream();
        using (var writer = new BinaryWriter(bytes))
            failure.Write(writer);
        lock (open)
        {
            lastFrame = bytes.ToArray();
            open.ForEach(connection => connection.Write(lastFrame));
        }
    }

    public void AwaitGreetings(int count, TimeSpan most) => SpinWait.SpinUntil(() => Volatile.Read(ref greetings) >= count, most);

    /// <summary>Ends the connections, once this process has joined.</summary>
    public void End()
    {
        lock (open)
            open.ForEach(connection => connection.End());
    }

    private static Failure? Decode(byte[] frame)
    {
        try
        {
            using var reader = new BinaryReader(new MemoryStream(frame));
            return Failure.Read(reader);
        }
        catch (Exception error) when (error is IOException or FormatException)
        {
            return null;
        }
    }
}
