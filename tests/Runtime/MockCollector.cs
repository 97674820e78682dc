using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace TaskSolver.Tests.Runtime;

/// <summary>Takes OTLP on a loopback port, over HTTP/1.1 or over gRPC without TLS.</summary>
internal sealed class MockCollector : IDisposable
{
    private const byte Data = 0, Headers = 1, Settings = 4, WindowUpdate = 8;
    private const byte EndStream = 1, Acknowledge = 1, EndHeaders = 4;

    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<string> accepted = [];
    private readonly Func<int, Answer>? answerTo;
    private int requests;

    /// <param name="answerTo">The answer to each request, by its number. With none, connections are left waiting.</param>
    public MockCollector(Func<int, Answer>? answerTo)
    {
        this.answerTo = answerTo;
        listener.Start();
        Endpoint = $"http://{listener.LocalEndpoint}";
        if (answerTo is not null)
            InBackground(Listen);
    }

    public string Endpoint { get; }

    public int Requests => requests;

    /// <summary>The heads and bodies of the requests that were answered with success.</summary>
    public IEnumerable<string> Accepted => accepted;

    /// <summary>The first byte of each connection.</summary>
    public ConcurrentQueue<int> Openings { get; } = [];

    /// <summary>The address of a port that was bound and is closed again.</summary>
    public static string ClosedEndpoint()
    {
        using var collector = new MockCollector(null);
        return collector.Endpoint;
    }

    /// <summary>How often a text occurs in the accepted requests. Protocol Buffers keep texts as they are.</summary>
    public int Count(string text) => accepted.Sum(request => request.AsSpan().Count(text));

    public void Dispose() => listener.Dispose();

    private static void InBackground(Action serve) => new Thread(() =>
    {
        try
        {
            serve();
        }
        catch (Exception error) when (error is SocketException or IOException or InvalidOperationException)
        {
            // The test or the client has ended.
        }
    })
    { IsBackground = true }.Start();

    private static string Read(Stream stream, int count)
    {
        byte[] bytes = new byte[count];
        stream.ReadExactly(bytes);
        return Encoding.Latin1.GetString(bytes);
    }

    private static void WriteFrame(Stream stream, byte type, byte flags, string id, string payload) => stream.Write(
        Encoding.Latin1.GetBytes($"\0{(char)(payload.Length >> 8)}{(char)(byte)payload.Length}{(char)type}{(char)flags}{id}{payload}"));

    /// <summary>In HPACK, without compression. Texts are shorter than 127 characters.</summary>
    private static string Literal(string name, string value) => $"\0{(char)name.Length}{name}{(char)value.Length}{value}";

    private void Listen()
    {
        while (true)
        {
            var client = listener.AcceptTcpClient();
            InBackground(() =>
            {
                using (client)
                    Serve(client.GetStream());
            });
        }
    }

    private void Serve(Stream stream)
    {
        string head = Read(stream, 1);
        Openings.Enqueue(head[0]);
        while (head[0] == 'P' && !head.EndsWith("\r\n\r\n", StringComparison.Ordinal))
            head += Read(stream, 1);
        if (head.StartsWith("PRI * HTTP/2", StringComparison.Ordinal))
            ServeGrpc(stream);
        else if (head.StartsWith("POST", StringComparison.Ordinal))
            ServeHttp(stream, head);
    }

    private Answer Take(string request)
    {
        var answer = answerTo!(Interlocked.Increment(ref requests) - 1);
        if (answer.Status == Answer.Success)
            accepted.Enqueue(request);
        return answer;
    }

    private void ServeHttp(Stream stream, string head)
    {
        int length = int.Parse("0" + Regex.Match(head, @"(?<=Content-Length: )\d+").Value, CultureInfo.InvariantCulture);
        var answer = Take(head + Read(stream, length));
        string retry = answer.RetryAfter is { } seconds ? $"Retry-After: {seconds}\r\n" : "";
        bool isJson = head.Contains("application/json", StringComparison.Ordinal);
        string body = !isJson ? answer.Protobuf
            : $$$"""{"partialSuccess":{"rejectedSpans":"{{{answer.Rejected}}}","errorMessage":"{{{Answer.Message}}}"}}""";
        stream.Write(Encoding.Latin1.GetBytes($"HTTP/1.1 {answer.Status} Answer\r\n{retry}Content-Length: {body.Length}\r\n"
            + $"Content-Type: application/{(isJson ? "json" : "x-protobuf")}\r\nConnection: close\r\n\r\n{body}"));
    }

    /// <summary>As much of HTTP/2 as one call at a time needs.</summary>
    private void ServeGrpc(Stream stream)
    {
        const string Connection = "\0\0\0\0", LargeWindow = "\u007f\0\0\0";
        Read(stream, "SM\r\n\r\n".Length);
        WriteFrame(stream, Settings, 0, Connection, $"\0\u0004{LargeWindow}");
        WriteFrame(stream, WindowUpdate, 0, Connection, LargeWindow);
        var request = new StringBuilder();
        while (true)
        {
            string head = Read(stream, 9), id = head[5..];
            string payload = Read(stream, BinaryPrimitives.ReadInt32BigEndian(Encoding.Latin1.GetBytes(head)) >> 8);
            if (head[3] == Settings && head[4] != Acknowledge)
                WriteFrame(stream, Settings, Acknowledge, Connection, "");
            if (head[3] <= Headers)
                request.Append(payload);
            if (head[3] != Data || (head[4] & EndStream) == 0)
                continue;
            AnswerCall(stream, id, Take(request.ToString()));
            request.Clear();
        }
    }

    private static void AnswerCall(Stream stream, string id, Answer answer)
    {
        string opening = Literal(":status", "200") + Literal("content-type", "application/grpc");
        if (answer.Status != Answer.Success)
        {
            string retry = answer.RetryAfter is null ? "" : Literal("grpc-status-details-bin", answer.RetryInfo);
            WriteFrame(stream, Headers, EndHeaders | EndStream, id, opening + Literal("grpc-status", $"{answer.Status}") + retry);
            return;
        }

        WriteFrame(stream, Headers, EndHeaders, id, opening);
        WriteFrame(stream, Data, 0, id, $"\0\0\0\0{(char)answer.Protobuf.Length}{answer.Protobuf}");
        WriteFrame(stream, Headers, EndHeaders | EndStream, id, Literal("grpc-status", "0"));
    }

    /// <param name="Status">200 for success in either protocol, else a status of HTTP or of gRPC.</param>
    /// <param name="RetryAfter">In seconds, under 128.</param>
    /// <param name="Rejected">Under 128.</param>
    public sealed record Answer(int Status, int? RetryAfter = null, int Rejected = 0)
    {
        public const int Success = 200;
        public const string Message = "over quota";

        public string Protobuf => Rejected == 0 ? "" : Nested(1, Number(1, Rejected) + Nested(2, Message));

        /// <summary>A google.rpc.Status with the delay among its details.</summary>
        public string RetryInfo => Convert.ToBase64String(Encoding.Latin1.GetBytes(Number(1, Status)
            + Nested(3, Nested(1, "type.googleapis.com/google.rpc.RetryInfo") + Nested(2, Nested(1, Number(1, RetryAfter ?? 0))))))
            .TrimEnd('=');

        public static implicit operator Answer(int status) => new(status);

        private static string Number(int field, int value) => $"{(char)(8 * field)}{(char)value}";

        private static string Nested(int field, string bytes) => $"{(char)((8 * field) + 2)}{(char)bytes.Length}{bytes}";
    }
}
