using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Runtime;

/// <summary>Takes OTLP over HTTP on a loopback port.</summary>
internal sealed class MockCollector : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<string> accepted = [];
    private int requests;

    /// <param name="statusOf">The answer to each request, by its number. With none, connections are left waiting.</param>
    public MockCollector(Func<int, int>? statusOf)
    {
        listener.Start();
        Endpoint = $"http://{listener.LocalEndpoint}";
        if (statusOf is not null)
            new Thread(() => Serve(statusOf)) { IsBackground = true }.Start();
    }

    public string Endpoint { get; }

    /// <summary>The address of a port that was bound and is closed again.</summary>
    public static string ClosedEndpoint()
    {
        using var collector = new MockCollector(null);
        return collector.Endpoint;
    }

    /// <summary>How often a text occurs in the requests that were answered with 200. Protocol Buffers keep texts as they are.</summary>
    public int Count(string text) => accepted.Sum(request => request.AsSpan().Count(text));

    public void Dispose() => listener.Dispose();

    private void Serve(Func<int, int> statusOf)
    {
        try
        {
            while (true)
            {
                using var client = listener.AcceptTcpClient();
                Answer(client.GetStream(), statusOf(requests++));
            }
        }
        catch (Exception error) when (error is SocketException or IOException or InvalidOperationException)
        {
            // The test has ended.
        }
    }

    private void Answer(NetworkStream stream, int status)
    {
        using var reader = new StreamReader(stream, Encoding.Latin1);
        string head = "";
        while (reader.ReadLine() is { Length: > 0 } line)
            head += line + "\n";
        char[] body = new char[int.Parse("0" + Regex.Match(head, @"(?<=Content-Length: )\d+").Value, CultureInfo.InvariantCulture)];
        reader.ReadBlock(body);
        if (status == 200)
            accepted.Enqueue(head + new string(body));
        stream.Write(Encoding.ASCII.GetBytes($"HTTP/1.1 {status} Answer\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"));
    }
}
