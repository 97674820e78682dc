using System.Buffers.Binary;

namespace TaskSolver.Runtime.Cluster;

/// <summary>Sends and receives frames, once the other process has shown its credentials.</summary>
/// <param name="stream">The socket, or TLS on it.</param>
internal sealed class Connection(SocketStream socket, Stream stream) : IDisposable
{
    public const int MostFrameBytes = 1 << 20;

    private readonly Lock writing = new();
    private readonly BufferedStream input = new(stream);
    private byte[] output = [];

    public NodeAddress Local => socket.Local;

    public NodeAddress Remote => socket.Remote;

    /// <summary>Returns at once, on any thread. If the frame cannot be sent, the connection ends, and its reader finds out.</summary>
    public void Write(ReadOnlySpan<byte> frame)
    {
        int length = sizeof(int) + frame.Length;
        lock (writing)
        {
            if (output.Length < length)
                output = new byte[Math.Max(length, 2 * output.Length)];
            BinaryPrimitives.WriteInt32LittleEndian(output, frame.Length);
            frame.CopyTo(output.AsSpan(sizeof(int)));
            try
            {
                stream.Write(output, 0, length);
            }
            catch (Exception error) when (error is IOException or InvalidOperationException)
            {
                End();
            }
        }
    }

    /// <summary>Waits for a frame, and gives null when the connection has ended.</summary>
    public byte[]? Read()
    {
        try
        {
            Span<byte> header = stackalloc byte[sizeof(int)];
            if (input.ReadAtLeast(header, header.Length, throwOnEndOfStream: false) < header.Length)
                return null;
            int length = BinaryPrimitives.ReadInt32LittleEndian(header);
            if (length is < 0 or > MostFrameBytes)
                return null;
            byte[] frame = GC.AllocateUninitializedArray<byte>(length);
            input.ReadExactly(frame);
            return frame;
        }
        catch (Exception error) when (error is IOException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <inheritdoc cref="SocketStream.End"/>
    public void End() => socket.End();

    /// <summary>Only the thread that reads may call it.</summary>
    public void Dispose()
    {
        lock (writing)
            input.Dispose();
    }
}
