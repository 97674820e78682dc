using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json.Nodes;
using CsCheck;

namespace TaskSolver.Tests.Runtime;

public sealed class OtlpTests
{
    private const string OnEachTask = "tasksolver.queue_wait_ns";
    private const string Prefix = "OTEL_EXPORTER_OTLP_";

    [Theory]
    [InlineData(OtlpDetail.Tasks, 24_000)]
    [InlineData(OtlpDetail.Sample, 20_000)]
    [InlineData(OtlpDetail.Runs, 0)]
    public void ABurstOfSpansArrivesWhole(OtlpDetail detail, int tasks)
    {
        using var collector = new MockCollector(_ => 200);

        var result = Export(Options(collector.Endpoint, $"{Prefix}HEADERS=x-team=solvers") with { Detail = detail }, runs: 20);

        Assert.Equal((1 + 20 + tasks, 0, 24_000 - tasks, false), (result.Exported, result.Lost, result.OmittedTasks, result.MetricsLost));
        Assert.Equal(tasks, collector.Count(OnEachTask));
        Assert.Equal(collector.Count("POST /v1/traces") + collector.Count("POST /v1/metrics"), collector.Count("x-team: solvers"));
        Assert.All(["steals", "idle_time", "bytes_exchanged"], name => Assert.NotEqual(0, collector.Count($"tasksolver.{name}")));
    }

    [Theory]
    [InlineData("closed", OtlpProtocol.Http)]
    [InlineData("closed", OtlpProtocol.Grpc)]
    [InlineData("silent", OtlpProtocol.Http)]
    [InlineData("silent", OtlpProtocol.Grpc)]
    [InlineData("unavailable", OtlpProtocol.Http)]
    public void ACollectorThatIsDownLosesEverySpanAndFailsNothing(string state, OtlpProtocol protocol)
    {
        using var collector = new MockCollector(state == "silent" ? null : _ => 503);
        var options = Options(state == "closed" ? MockCollector.ClosedEndpoint() : collector.Endpoint, $"{Prefix}TIMEOUT=200");

        var result = Export(options with { Protocol = protocol }, runs: 2);

        Assert.Equal((2403, 0, 2403, true), (result.Made, result.Exported, result.Lost, result.MetricsLost));
    }

    [Fact]
    public void OnlyTheRefusedRequestsCountAsLost()
    {
        using var collector = new MockCollector(request => request == 1 ? 400 : 200);

        var result = Export(Options(collector.Endpoint), runs: 2);

        Assert.Equal(2403, result.Exported + result.Lost);
        Assert.InRange(result.Lost, 1, 512);
        Assert.Equal(result.Exported, collector.Count(OnEachTask) + collector.Count("\u0010tasksolver.tasks\u0012\u0003") + 1);
    }

    [Fact]
    public void ACollectorThatKeepsRefusingIsLeftAlone()
    {
        var target = OtlpPlan.Require(Options(MockCollector.ClosedEndpoint(), $"{Prefix}TIMEOUT=800")).Spans!;
        using var sender = new OtlpSender(target, Harness.TestToken);
        int requests = 0;

        Assert.Equal(100, Enumerable.Range(0, 100).Sum(_ => sender.Deliver(items: 1, Refuse)));
        Assert.InRange(requests, 0, 20);

        bool Refuse()
        {
            requests++;
            Thread.Sleep(40);
            return false;
        }
    }

    [Fact]
    public void CancellationEndsTheWaitForASilentCollector()
    {
        using var collector = new MockCollector(null);
        using var runtime = new TaskRuntime();
        using var export = new OtlpExport(runtime, Options(collector.Endpoint, $"{Prefix}TIMEOUT=2000000000"));
        runtime.Single(_ => { }).RunOrTimeOut();

        Assert.Equal(3, export.Finish(new CancellationToken(canceled: true)).Lost);
    }

    [Fact]
    public void AStoredTraceReachesACollectorWhole()
    {
        using var folder = new ScratchFolder();
        using var collector = new MockCollector(_ => 200);
        using var runtime = new TaskRuntime(new RuntimeOptions { Trace = true });
        runtime.Stencil(tileCount: 5, sweeps: 2).RunOrTimeOut();
        runtime.WriteTrace(folder["run.json"]);

        var result = StoredTrace.Read(folder["run.json"]).SendOtlp(Options(collector.Endpoint), Harness.TestToken);

        Assert.Equal((1 + 1 + 10, 0), (result.Exported, result.Lost));
        Assert.Equal(10, collector.Count(OnEachTask));
    }

    [Fact]
    public void AFileHoldsEveryTaskUnderItsRunWithItsLinksAndItsWait()
    {
        using var folder = new ScratchFolder();
        RandomTraces.Any.ForEach(20, trace =>
        {
            var result = new StoredTrace(trace).WriteOtlp(folder["spans"]);

            JsonNode[] spans = [.. File.ReadLines(folder["spans"])
                .SelectMany(line => JsonNode.Parse(line)!["resourceSpans"]![0]!["scopeSpans"]![0]!["spans"]!.AsArray()).OfType<JsonNode>()];
            var root = Assert.Single(spans, span => span["parentSpanId"] is null);
            JsonNode[] runs = ChildrenOf(root), tasks = [.. runs.SelectMany(ChildrenOf)];
            Assert.Equal(("solve", spans.Length, spans.Length), ((string?)root["name"], result.Made, result.Exported));
            Assert.Equal(trace.Runs.Select(run => (run.Name, run.TaskCount)),
                runs.Select(run => ($"{run["name"]}", ChildrenOf(run).Length)));
            Assert.All(tasks, (span, position) =>
            {
                int[] earlier = trace.DependenciesOf(position).ToArray();
                long ready = earlier.Select(task => trace.Tasks[task].End)
                    .DefaultIfEmpty(trace.Runs.Last(run => run.FirstTask <= position).Start).Max();
                Assert.Equal(earlier.Select(task => $"{tasks[task]["spanId"]}"),
                    span["links"]!.AsArray().Select(link => $"{link!["spanId"]}"));
                Assert.Equal($"{trace.Tasks[position].Start - ready}",
                    $"{span["attributes"]!.AsArray().Single(tag => (string?)tag!["key"] == OnEachTask)!["value"]!["intValue"]}");
                Assert.Equal(trace.Unfinished.ContainsKey(position), span["status"] is not null);
            });
            Assert.Null(Activity.Current);

            JsonNode[] ChildrenOf(JsonNode parent) =>
                Array.FindAll(spans, span => (string?)span["parentSpanId"] == (string?)parent["spanId"]);
        });
    }

    [Fact]
    public void MetricsAddUpTheTrace()
    {
        var totals = new Dictionary<string, double>();
        using var meter = new Meter(nameof(MetricsAddUpTheTrace));
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter == meter)
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Add(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Add(instrument, 1e6 * value, tags));
        listener.Start();

        new TraceMetrics(meter).Append(TraceReader.Read(Path.Join(AppContext.BaseDirectory, "Runtime", "Samples", "trace-version-1.json")));

        Assert.Equal(
            [
                ("bytes_exchanged", 512), ("idle_time", 9), ("queue_wait inversion", 9.5), ("queue_wait projection", 5), ("steals", 1),
                ("tasks inversion", 2), ("tasks projection", 2),
            ],
            totals.Select(total => (total.Key["tasksolver.".Length..], Math.Round(total.Value, 6))).Order());

        void Add(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
        {
            string key = tags is [var kind] ? $"{instrument.Name} {kind.Value}" : instrument.Name;
            totals[key] = totals.GetValueOrDefault(key) + value;
        }
    }

    [Fact]
    public void TheRunsStealsAddUpToTheSchedulers()
    {
        var options = new RuntimeOptions { Workers = 3, Scheduler = Schedulers.Create("work-stealing"), Trace = true };
        using var runtime = new TaskRuntime(options);
        var graph = runtime.Stencil(tileCount: 40, sweeps: 30);
        for (int run = 0; run < 10; run++)
            graph.RunOrTimeOut();

        Assert.Equal(runtime.Steals, runtime.Recorded().Runs.Sum(run => run.Steals));
    }

    [Theory]
    [InlineData(null, "", "")]
    [InlineData(null, "OTEL_SERVICE_NAME=a OTEL_TRACES_EXPORTER=otlp", "")]
    [InlineData("a:1", "OTEL_SDK_DISABLED=TRUE", "")]
    [InlineData("a:4317", "", "Grpc https://a:4317/ Grpc https://a:4317/")]
    [InlineData("a:4317", $"{Prefix}INSECURE=TRUE {Prefix}METRICS_INSECURE=false", "Grpc http://a:4317/ Grpc https://a:4317/")]
    [InlineData("a:4317", $"{Prefix}TRACES_INSECURE=true {Prefix}INSECURE=yes", "Grpc http://a:4317/ Grpc https://a:4317/")]
    [InlineData("http://a:4317", $"{Prefix}INSECURE=false", "Grpc http://a:4317/ Grpc http://a:4317/")]
    [InlineData("https://a:4317", $"{Prefix}INSECURE=true", "Grpc https://a:4317/ Grpc https://a:4317/")]
    [InlineData("a:1", $"{Prefix}METRICS_INSECURE=false", "Http http://a:1/v1/traces Http https://a:1/v1/metrics")]
    [InlineData("a:1", "OTEL_TRACES_EXPORTER=console OTEL_METRICS_EXPORTER=console,OTLP", "Http http://a:1/v1/metrics")]
    [InlineData("a:1", "OTEL_TRACES_EXPORTER= OTEL_METRICS_EXPORTER=prometheus", "Http http://a:1/v1/traces")]
    [InlineData("a:1", $"{Prefix}TRACES_PROTOCOL=http/json", "HttpJson http://a:1/v1/traces Http http://a:1/v1/metrics")]
    [InlineData("https://a/b/v1/traces", "", "Http https://a/b/v1/traces Http https://a/b/v1/metrics")]
    [InlineData("a:1", $"{Prefix}TRACES_ENDPOINT=b:2 OTEL_METRICS_EXPORTER=none", "Http http://a:1/v1/traces")]
    [InlineData(null, $"{Prefix}TRACES_ENDPOINT=http://b:2/spans", "Http http://b:2/spans")]
    [InlineData(null, $"{Prefix}ENDPOINT=b:2 {Prefix}METRICS_PROTOCOL=grpc", "Http http://b:2/v1/traces Grpc https://b:2/")]
    public void OptionsAndVariablesChooseTheTargets(string? endpoint, string variables, string expected)
    {
        var plan = OtlpPlan.Of(Options(endpoint, variables));
        Assert.Equal(expected,
            string.Join(' ', new[] { plan?.Spans, plan?.Metrics }.OfType<OtlpTarget>()
                .Select(target => $"{target.Protocol} {target.Address}")));
    }

    [Theory]
    [InlineData("PROTOCOL=udp")]
    [InlineData("TIMEOUT=soon")]
    [InlineData("TIMEOUT=-1")]
    [InlineData("HEADERS=secret")]
    [InlineData("HEADERS=a:b=1")]
    [InlineData("HEADERS=User-Agent=mine")]
    [InlineData("HEADERS=a=1,a=2")]
    public void AVariableThatIsNotValidIsNamed(string setting) => Assert.StartsWith($"{Prefix}{setting.Split('=')[0]}: ",
        Assert.Throws<InputException>(() => OtlpPlan.Of(Options("a:1", Prefix + setting))).Message, StringComparison.Ordinal);

    [Fact]
    public void AnAddressWhosePortIsMissingIsRefused() => Assert.Throws<InputException>(() => OtlpPlan.ParseEndpoint("http://a:"));

    /// <param name="variables">NAME=VALUE with spaces between. The process's own are not seen.</param>
    internal static OtlpOptions Options(string? endpoint, string variables = "") => new()
    {
        Endpoint = endpoint,
        Variable = name => $"{variables} {Prefix}TIMEOUT=60000".Split(' ').Select(pair => pair.Split('=', 2))
            .FirstOrDefault(pair => pair[0] == name)?[1],
    };

    private static OtlpResult Export(OtlpOptions options, int runs)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        using var export = new OtlpExport(runtime, options);
        var graph = runtime.Stencil(tileCount: 40, sweeps: 30);
        for (int run = 0; run < runs; run++)
            graph.RunOrTimeOut();
        var result = export.Finish(Harness.TestToken);
        Assert.Equal(result.Made, result.Exported + result.Lost);
        return result;
    }
}
