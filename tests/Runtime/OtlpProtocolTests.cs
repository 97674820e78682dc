using System.Net;
using System.Text.Json.Nodes;
using CsCheck;
using TaskSolver.Tests.Runtime.Analysis.Reports;
using Answer = TaskSolver.Tests.Runtime.MockCollector.Answer;

namespace TaskSolver.Tests.Runtime;

/// <summary>What the specification of OTLP asks of a client.</summary>
public sealed class OtlpProtocolTests
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_", NoMetrics = "OTEL_METRICS_EXPORTER=none";
    private const int Spans = 1 + 1 + 10;

    [Theory]
    [InlineData("grpc")]
    [InlineData("http/protobuf")]
    [InlineData("http/json")]
    public void RejectedSpansAreLostAndNotSentAgain(string protocol)
    {
        using var collector = new MockCollector(request => new Answer(Answer.Success, Rejected: request == 0 ? 3 : 1));

        var result = Send(collector.Endpoint, $"{Prefix}PROTOCOL={protocol}");

        // The run and the whole come in a request of their own, and the metrics in a third.
        Assert.Equal((Spans, Spans - 4, 4, true, 3), (result.Made, result.Exported, result.Lost, result.MetricsLost, collector.Requests));
        Assert.Contains(Answer.Message, result.LossCause, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("http/protobuf", 429, 0)]
    [InlineData("http/protobuf", 502, null)]
    [InlineData("http/protobuf", 504, null)]
    [InlineData("http/json", 503, 1)]
    [InlineData("grpc", 14, null)]
    [InlineData("grpc", 8, 1)]
    public void ATransientErrorIsRetried(string protocol, int status, int? retryAfter)
    {
        using var collector = new MockCollector(request => request == 0 ? new Answer(status, retryAfter) : Answer.Success);

        var result = Send(collector.Endpoint, $"{Prefix}PROTOCOL={protocol} {NoMetrics}");

        Assert.Equal((Spans, 0, null, 3), (result.Exported, result.Lost, result.LossCause, collector.Requests));
        Assert.Equal(10, collector.Count("queue_wait_ns"));
        Assert.Null(Environment.GetEnvironmentVariable("OTEL_DOTNET_EXPERIMENTAL_OTLP_RETRY"));
    }

    [Theory]
    [InlineData("http/protobuf", 400)]
    [InlineData("http/protobuf", 500)]
    [InlineData("http/json", 401)]
    [InlineData("grpc", 3)]
    [InlineData("grpc", 8)]
    public void AnyOtherErrorIsNotRetried(string protocol, int status)
    {
        using var collector = new MockCollector(request => request == 0 ? status : Answer.Success);

        var result = Send(collector.Endpoint, $"{Prefix}PROTOCOL={protocol} {NoMetrics}");

        Assert.Equal((2, 10, 2), (result.Exported, result.Lost, collector.Requests));
        Assert.Matches($"status '?{status}", result.LossCause);
    }

    [Theory]
    [InlineData("http/protobuf", 429)]
    [InlineData("grpc", 14)]
    public void ACollectorThatAsksForALongerWaitThanTheTimeoutHearsNothingMore(string protocol, int status)
    {
        using var collector = new MockCollector(_ => new Answer(status, RetryAfter: 120));

        var result = Send(collector.Endpoint, $"{Prefix}PROTOCOL={protocol}");

        Assert.Equal((Spans, true, 1), (result.Lost, result.MetricsLost, collector.Requests));
        Assert.Contains("wait 120 s", result.LossCause, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("grpc")]
    [InlineData("http/protobuf")]
    public void ATimeoutOfZeroOutlastsTheDefault(string protocol)
    {
        using var collector = new MockCollector(request =>
        {
            Thread.Sleep(request == 0 ? 3300 : 0);
            return Answer.Success;
        });

        Assert.Equal(Spans, Send(collector.Endpoint, $"{Prefix}PROTOCOL={protocol} {Prefix}TIMEOUT=0").Exported);
    }

    /// <summary>A viewer's own port, or a proxy that wants a login, answers any request so.</summary>
    [Fact]
    public void AWebPageAcceptsNothing()
    {
        using var response = new HttpResponseMessage(HttpStatusCode.OK) { Content = new StringContent("", null, "text/html") };

        var reply = CollectorReply.Of(response, [.. "<html>Sign in</html>"u8]);

        Assert.True(reply.Rejected >= Spans);
        Assert.Contains("web page", reply.Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void GrpcWithoutASchemeIsEncryptedUnlessItIsCalledInsecure()
    {
        const int TlsHandshake = 22;
        using var collector = new MockCollector(_ => Answer.Success);
        string address = new Uri(collector.Endpoint).Authority, variables = $"{Prefix}PROTOCOL=grpc {Prefix}HEADERS=key=secret";

        Assert.Equal(Spans, Send(address, $"{variables} {Prefix}TIMEOUT=500").Lost);
        Assert.All(collector.Openings, first => Assert.Equal(TlsHandshake, first));
        Assert.Equal(Spans, Send(address, $"{variables} {Prefix}INSECURE=true").Exported);
        Assert.Equal(collector.Requests, collector.Count("secret"));
    }

    [Fact]
    public void JsonCarriesTheResourceAndTheMetrics()
    {
        using var collector = new MockCollector(_ => Answer.Success);

        var result = Send(collector.Endpoint, $"{Prefix}PROTOCOL=http/json");

        var sent = JsonNode.Parse(collector.Accepted.Last().Split("\r\n\r\n")[1])!["resourceMetrics"]![0]!;
        var resource = Items(sent["resource"]!["attributes"]).ToDictionary(item => $"{item["key"]}", item => item["value"]!["stringValue"]);
        var metrics = Items(sent["scopeMetrics"]![0]!["metrics"]).ToDictionary(metric => $"{metric["name"]}");
        Assert.Equal((Spans, false, Dns.GetHostName()), (result.Exported, result.MetricsLost, $"{resource["host.name"]}"));
        Assert.True(Guid.TryParse($"{resource["service.instance.id"]}", out _));
        Assert.Equal("10", $"{Assert.Single(Items(metrics["tasksolver.tasks"]["sum"]!["dataPoints"]))["asInt"]}");
        var waits = Assert.Single(Items(metrics["tasksolver.queue_wait"]["histogram"]!["dataPoints"]));
        Assert.Equal(("10", Items(waits["explicitBounds"]).Length + 1), ($"{waits["count"]}", Items(waits["bucketCounts"]).Length));

        static JsonNode[] Items(JsonNode? list) => [.. list!.AsArray().OfType<JsonNode>()];
    }

    [Fact]
    public void NoBodyOfAnAnswerCausesAnException() => Gen.Select(Gen.Byte[0, 24].Array[0, 30], Gen.Int[0, 2]).ForEach(2000, (body, form) =>
    {
        using var response = new HttpResponseMessage { Content = new ByteArrayContent(body) };
        response.Content.Headers.ContentType = new(form == 0 ? "application/json" : "application/x-protobuf");
        if (form == 2)
            response.TrailingHeaders.Add("grpc-status", "0");
        Assert.InRange(CollectorReply.Of(response, body).Rejected, 0, long.MaxValue);
    });

    private static OtlpResult Send(string endpoint, string variables) =>
        new StoredTrace(TraceSketch.Scattered(workers: 2, runs: 1, tasks: 10, kinds: ["flux"]))
            .SendOtlp(OtlpTests.Options(endpoint, variables), Harness.TestToken);
}
