using System.Text.Json.Nodes;

namespace TaskSolver.Tests.Cli;

/// <summary>Other people's programs take what the tool writes and sends.</summary>
public sealed class TraceConsumerTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheDevToolsEngineFindsTheTracksAndEveryTask()
    {
        string engine = ChildProcess.Installed("devtools");
        ChildProcess.Require(Directory.Exists(engine) && ChildProcess.Succeeds("node", "--version"),
            "the DevTools engine (.ci/install/tracing)");
        var solved = Outcome.Solved($"{Outcome.Small} --tile 8 --workers 2 --trace", folder["run.json.gz"]);

        var parsed = ChildProcess.Run("node",
            Path.Join(AppContext.BaseDirectory, "Cli", "Tracing", "parse_with_devtools.mjs"), engine, folder["run.json.gz"]);

        Assert.Equal((0, ""), (parsed.Status, parsed.Error));
        Assert.Equivalent(CountsOf(solved), CountsOf(parsed), strict: true);
        Assert.All(["caller", "worker ", "actor 0", "actor 1"],
            name => Assert.Contains(name, parsed.Text("tracks"), StringComparison.Ordinal));

        static Dictionary<string, long> CountsOf(Outcome outcome) =>
            outcome.Json.GetProperty("tasks").EnumerateObject().ToDictionary(kind => kind.Name, kind => kind.Value.GetInt64());
    }

    [Fact]
    public async Task TheAspireDashboardGetsSpansWithParentsAndLinksOverGrpcOverHttpAndFromAFile()
    {
        string program = ChildProcess.Installed("aspire");
        ChildProcess.Require(Directory.Exists(program), "the Aspire dashboard (.ci/install/tracing)");
        using var dashboard = new AspireDashboard(program);
        Assert.Empty(await dashboard.Spans());

        Outcome[] outcomes =
        [
            Outcome.Solved($"{Outcome.Small} --tile 16 --otlp {dashboard.Grpc} --otlp-protocol grpc --trace", folder["run.json"]),
            Outcome.Solved($"export --otlp {dashboard.Http}", folder["run.json"]),
            Outcome.Solved("export --format otlp", folder["run.json"]),
        ];
        foreach (string line in File.ReadLines(folder["run.otlp.jsonl"]))
            await dashboard.Post(line);

        var json = new OtlpOptions { Endpoint = dashboard.Http, Protocol = OtlpProtocol.HttpJson };
        Assert.False(StoredTrace.Read(folder["run.json"]).SendOtlp(json, TestContext.Current.CancellationToken).MetricsLost);

        var trace = TraceReader.Read(folder["run.json"]);
        Assert.All(outcomes, outcome => Assert.Equal("", outcome.Error));
        var received = (await dashboard.Spans()).GroupBy(span => $"{span["traceId"]}").ToList();
        Assert.Equal(4, received.Count);
        Assert.All(received, spans =>
        {
            var byId = spans.ToDictionary(span => $"{span["spanId"]}");
            Assert.Equal(outcomes[0].Json.GetProperty("spans").GetProperty("exported").GetInt32(), byId.Count);
            Assert.Equal(
                trace.Runs.SelectMany(run => Enumerable.Range(run.FirstTask, run.TaskCount).Select(task =>
                    $"solve/{run.Name}/{KindOf(task)} after "
                    + string.Join(',', trace.DependenciesOf(task).ToArray().Select(KindOf).Order()))).Order(),
                spans.Where(span => PathOf(span).Count('/') == 2).Select(span => $"{PathOf(span)} after "
                    + string.Join(',', AspireDashboard.Items(span, "links")
                        .Select(link => $"{byId[$"{link["spanId"]}"]["name"]}").Order())).Order());
            Assert.Equal(outcomes[0].Number("iterations"),
                spans.Count(span => span.ToJsonString().Contains("tasksolver.residual", StringComparison.Ordinal)));

            string PathOf(JsonNode span) =>
                byId.TryGetValue($"{span["parentSpanId"]}", out var parent) ? $"{PathOf(parent)}/{span["name"]}" : $"{span["name"]}";
        });

        string KindOf(int task) => trace.Kinds[trace.Tasks[task].Kind].Name;
    }
}
