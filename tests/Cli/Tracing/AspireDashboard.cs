using System.Text.Json.Nodes;
using TaskSolver.Tests.Runtime;

namespace TaskSolver.Tests.Cli;

/// <summary>A real OTLP collector, on loopback ports.</summary>
internal sealed class AspireDashboard : IDisposable
{
    private readonly ScratchFolder home = new();
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
    private readonly ChildProcess process;
    private readonly string front;

    public AspireDashboard(string folder)
    {
        using (MockCollector first = new(null), second = new(null), third = new(null))
            (front, Grpc, Http) = (first.Endpoint, second.Endpoint, third.Endpoint);
        process = new ChildProcess("env", "-C", folder, $"HOME={home.Root}", $"ASPNETCORE_URLS={front}",
            $"ASPIRE_DASHBOARD_OTLP_ENDPOINT_URL={Grpc}", $"ASPIRE_DASHBOARD_OTLP_HTTP_ENDPOINT_URL={Http}",
            "ASPIRE_DASHBOARD_API_ENABLED=true", "ASPIRE_DASHBOARD_UNSECURED_ALLOW_ANONYMOUS=true",
                "ASPIRE_DASHBOARD_TELEMETRY_OPTOUT=true",
            "./Aspire.Dashboard");
    }

    public string Grpc { get; }

    public string Http { get; }

    /// <summary>All that it has received. It waits for the dashboard to start.</summary>
    public async Task<JsonNode[]> Spans()
    {
        using var deadline = new CancellationTokenSource(ChildProcess.Deadline);
        while (true)
        {
            try
            {
                string answer = await client.GetStringAsync($"{front}/api/telemetry/spans?limit=100000", deadline.Token);
                var data = JsonNode.Parse(answer)!["data"];
                return [.. Items(data, "resourceSpans").SelectMany(resource => Items(resource, "scopeSpans"))
                    .SelectMany(scope => Items(scope, "spans"))];
            }
            catch (HttpRequestException error) when (error.StatusCode is null)
            {
                Assert.False(process.HasExited, process.HasExited ? process.Finish().ToString() : null);
                await Task.Delay(100, deadline.Token);
            }
        }
    }

    public static IEnumerable<JsonNode> Items(JsonNode? parent, string key) => parent?[key]?.AsArray().OfType<JsonNode>() ?? [];

    public async Task Post(string spans)
    {
        using var content = new StringContent(spans, System.Net.Http.Headers.MediaTypeHeaderValue.Parse("application/json"));
        using var response = await client.PostAsync($"{Http}/v1/traces", content);
        response.EnsureSuccessStatusCode();
    }

    public void Dispose()
    {
        client.Dispose();
        process.Dispose();
        home.Dispose();
    }
}
