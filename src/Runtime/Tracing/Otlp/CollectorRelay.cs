using System.Net;
using System.Net.Http.Headers;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Passes the SDK's requests on to the SDK's own HTTP client, in order to see the answers and to end the retries.</summary>
/// <param name="createClient">Makes that client, with the certificates that the variables name.</param>
internal sealed class CollectorRelay(Func<HttpClient> createClient) : HttpMessageHandler
{
    private readonly Lazy<HttpClient> client = new(createClient);

    /// <summary>The export that the requests belong to.</summary>
    public Exchange Current { get; set; } = new();

    /// <summary>Ends the request that is under way, and refuses any retry of it.</summary>
    public void Abandon()
    {
        Current.IsAbandoned = true;
        if (client.IsValueCreated)
            client.Value.CancelPendingRequests();
    }

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, cancellationToken).GetAwaiter().GetResult();

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var exchange = Current;
        if (exchange.IsAbandoned || ClientOrNull(exchange) is not { } sender)
            return new HttpResponseMessage(HttpStatusCode.BadRequest); // The SDK would retry after any exception, but not after this.
        exchange.IsSending = true;
        try
        {
            var response = await sender.SendAsync(Copy(request, exchange.Json), cancellationToken).ConfigureAwait(false);
            byte[] body = await response.Content.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false);

            // A gRPC error usually comes as headers alone, but the SDK looks for its retry delay only among the trailers.
            foreach (var (name, values) in response.Headers.Where(header => header.Key.StartsWith("grpc-", StringComparison.Ordinal)))
                response.TrailingHeaders.TryAddWithoutValidation(name, values);
            (exchange.Reply, exchange.IsAnswered) = (CollectorReply.Of(response, body), true);
            return response;
        }
        catch (HttpRequestException error)
        {
            exchange.Reply = new CollectorReply(error.GetBaseException().Message.TrimEnd('.'));
            throw;
        }
        finally
        {
            exchange.IsSending = false;
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && client.IsValueCreated)
            client.Value.Dispose();
        base.Dispose(disposing);
    }

    // A client refuses a request that has been given to another.
    private static HttpRequestMessage Copy(HttpRequestMessage request, byte[]? json)
    {
        var copy = new HttpRequestMessage(request.Method, request.RequestUri)
        {
            Content = json is null ? request.Content
                : new ByteArrayContent(json) { Headers = { ContentType = new MediaTypeHeaderValue("application/json") } },
            Version = request.Version,
            VersionPolicy = request.VersionPolicy,
        };
        foreach (var (name, values) in request.Headers.NonValidated)
            copy.Headers.TryAddWithoutValidation(name, values);
        return copy;
    }

    private HttpClient? ClientOrNull(Exchange exchange)
    {
        try
        {
            return client.Value;
        }
        catch (Exception error)
        {
            exchange.Reply = new CollectorReply($"a certificate cannot be used: {error.Message.TrimEnd('.')}");
            return null;
        }
    }

    /// <summary>One request with its retries. One thread sends them while another watches.</summary>
    public sealed class Exchange
    {
        public volatile bool IsSending, IsAnswered, IsAbandoned;

        /// <summary>The reply to the latest attempt.</summary>
        public volatile CollectorReply Reply = new("no answer in time");

        /// <summary>Sent in place of the SDK's Protocol Buffers, if it is set.</summary>
        public byte[]? Json;
    }
}
