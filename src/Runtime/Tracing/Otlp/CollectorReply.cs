using System.IO.Compression;
using System.Text;
using System.Text.Json;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Tracing;

/// <summary>What an answer says beyond success or failure, which is all that the SDK passes on.</summary>
/// <param name="Cause">Why something was not accepted, for a user.</param>
/// <param name="Rejected">The spans or data points that a partial success leaves out.</param>
/// <param name="RetryAfter">How long the collector wants to be left alone.</param>
internal sealed record CollectorReply(string? Cause, long Rejected = 0, TimeSpan RetryAfter = default)
{
    private const int GrpcPrefixBytes = 5, MostUnpackedBytes = 1 << 16;

    /// <param name="response">With any status of gRPC among its trailers.</param>
    public static CollectorReply Of(HttpResponseMessage response, byte[] body)
    {
        try
        {
            if (!response.IsSuccessStatusCode)
            {
                var after = response.Headers.RetryAfter;
                return Refusal($"HTTP status {(int)response.StatusCode}", after?.Delta ?? after?.Date - DateTimeOffset.UtcNow);
            }

            return Trailer("grpc-status") switch
            {
                null when response.Content.Headers.ContentType?.MediaType == "application/json" => OfJson(body),
                null when response.Content.Headers.ContentType?.MediaType == "text/html" && body.Length > 0 =>
                    new("a web page as the answer, such as a viewer's or a login's", Rejected: long.MaxValue),
                null => OfProtobuf(body),
                "0" => OfProtobuf(GrpcMessage(body)),
                var status => Refusal(
                    $"gRPC status {InputFile.Quote($"{status} {Uri.UnescapeDataString(Trailer("grpc-message") ?? "")}".Trim())}",
                    GrpcRetryDelay(Trailer("grpc-status-details-bin") ?? "")),
            };
        }
        catch (Exception error) when (error is IOException or InvalidDataException or FormatException or JsonException
            or InvalidOperationException or ArgumentException or OverflowException)
        {
            // The status alone then decides.
            return new CollectorReply(Cause: null);
        }

        string? Trailer(string name) => response.TrailingHeaders.TryGetValues(name, out var values) ? values.First() : null;
    }

    private static CollectorReply Refusal(string cause, TimeSpan? delay) => delay > TimeSpan.Zero
        ? new(FormattableString.Invariant($"{cause}, with a request to wait {delay.Value.TotalSeconds:0.###} s"), RetryAfter: delay.Value)
        : new(cause);

    private static CollectorReply Partial(long rejected, string? message) => rejected <= 0 ? new(Cause: null)
        : new($"a partial success{(string.IsNullOrEmpty(message) ? "" : $", with the message {InputFile.Quote(message)}")}", rejected);

    // The answers to spans and to metrics have one shape: partial_success = 1, which holds the count = 1 and error_message = 2.
    private static CollectorReply OfProtobuf(byte[] answer)
    {
        byte[] partial = Field(answer, 1).Bytes;
        return Partial(Field(partial, 1).Number, Encoding.UTF8.GetString(Field(partial, 2).Bytes));
    }

    private static CollectorReply OfJson(byte[] answer)
    {
        var partial = JsonElement.Parse(answer).Member("partialSuccess");
        string count = $"0{partial.Member("rejectedSpans")}{partial.Member("rejectedDataPoints")}";
        return Partial(long.Parse(count, CultureInfo.InvariantCulture), $"{partial.Member("errorMessage")}");
    }

    /// <summary>A collector answers a compressed request with a compressed message.</summary>
    private static byte[] GrpcMessage(byte[] body)
    {
        if (body is not [1, ..])
            return [.. body.Skip(GrpcPrefixBytes)];
        using var reader = new BinaryReader(new GZipStream(new MemoryStream(body[GrpcPrefixBytes..]), CompressionMode.Decompress));
        return reader.ReadBytes(MostUnpackedBytes);
    }

    // A google.rpc.Status has details = 3, with type_url = 1 and value = 2. A RetryInfo has a delay = 1, of seconds = 1 and nanos = 2.
    private static TimeSpan? GrpcRetryDelay(string status)
    {
        byte[] detail = Field(Convert.FromBase64String(status.PadRight((status.Length + 3) / 4 * 4, '=')), 3).Bytes;
        if (!Field(detail, 1).Bytes.AsSpan().EndsWith("google.rpc.RetryInfo"u8))
            return null;
        byte[] delay = Field(Field(detail, 2).Bytes, 1).Bytes;
        return TimeSpan.FromSeconds(Field(delay, 1).Number + (Field(delay, 2).Number / 1e9));
    }

    /// <summary>The first field of that number in a message of Protocol Buffers, or its default.</summary>
    private static (long Number, byte[] Bytes) Field(byte[] message, int field)
    {
        const int Varint = 0, Fixed64 = 1, Fixed32 = 5;
        using var reader = new BinaryReader(new MemoryStream(message));
        while (reader.BaseStream.Position < message.Length)
        {
            var (found, type) = Math.DivRem(reader.Read7BitEncodedInt(), 8);
            long number = type switch { Fixed64 => 8, Fixed32 => 4, _ => reader.Read7BitEncodedInt64() };
            byte[] bytes = type == Varint ? [] : reader.ReadBytes((int)Math.Min(number, message.Length));
            if (found == field)
                return (number, bytes);
        }

        return (0, []);
    }
}
