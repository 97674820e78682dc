using System.Runtime.CompilerServices;
using System.Text.Json;
using TaskSolver.Tests.Runtime;

namespace TaskSolver.Tests.Cli;

public sealed class TracingCommandTests : IDisposable
{
    private static readonly string Executable = ChildProcess.Built("tasksolver");

    private readonly ScratchFolder folder = new();

    public TracingCommandTests() =>
        File.Copy(Path.Join(AppContext.BaseDirectory, "Runtime", "Samples", "trace-version-1.json"), folder["sample.json"]);

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("--dim 2 --cells 8x4 --domain 0,2;0,1 --exact x+10*y", "u", 1, 10, 0)]
    [InlineData("--cells 2x2x16 --domain 0,1;0,1;0,8 --exact x+10*y+z", "u at y = 0.5", 1, 1, 5)]
    public void ATraceHoldsTheResidualsAndAPictureThatShowsTheSubdomains(string problem, string caption, int across, int up, int offset)
    {
        var solved = Outcome.Solved($"solve poisson --degree 2 --tile 8 --subdomains 2 {problem} --trace", folder["run.json"]);

        var trace = TraceReader.Read(folder["run.json"]);
        Assert.Equal(solved.Json.GetProperty("history").EnumerateArray().Select((residual, index) => (index + 1, residual.GetDouble())),
            trace.Samples.Where(sample => sample.Series == "residual").Select(sample => (sample.Iteration, sample.Value)));
        var (title, columns, rows, extent, values, owners) = trace.Images["solution"];
        Assert.Equal((caption, 2), (title, owners.Distinct().Count()));
        Assert.All(values, (value, sample) => Assert.Equal(
            offset + (across * extent.Right * ((sample % columns) + 0.5) / columns) + (up * extent.Top * ((sample / columns) + 0.5) / rows),
                value, 0.01));
    }

    [Fact]
    public void AReportAndAPlotNeedNoTraceFile()
    {
        var solved = Outcome.Solved($"{Outcome.Small} --execution auto --report", folder["run.html"], "--plot", folder["run.svg"]);

        Assert.Contains("<html", File.ReadAllText(solved.Text("report")), StringComparison.Ordinal);
        Assert.Contains("inversion", File.ReadAllText(solved.Text("plot")), StringComparison.Ordinal);
        Assert.Equal(JsonValueKind.Array, solved.Json.GetProperty("deferred").ValueKind);
    }

    [Fact]
    public void ACaseFileThatPlotsAndSendsServesAComparison()
    {
        string file = folder.Write("case.toml", "problem = 'poisson'\ndim = 2\ncells = 4\nplot = 'run.svg'\ntrace = 'run.json'\n"
            + $"otlp = '{MockCollector.ClosedEndpoint()}'\notlp-protocol = 'http'\notlp-detail = 'runs'");

        var compared = Outcome.Solved("compare --workers 1,2 --repeat 1", file);

        Assert.Matches("(?s)Fastest.*Slowest", File.ReadAllText(folder["run.svg"]));
        Assert.Equal(1 + TraceReader.Read(folder["run.json"]).Runs.Count,
            compared.Json.GetProperty("spans").GetProperty("lost").GetInt32());
    }

    [Fact]
    public void AReplayIsReportedPlottedAndSent()
    {
        var replayed = Outcome.Solved(
            $"replay stencil --width 4 --steps 3 --repeat 2 --otlp {MockCollector.ClosedEndpoint()} --report", folder["run.html"],
            "--plot", folder["run.svg"]);

        Assert.All(["report", "plot"], key => Assert.Contains("dataflow", File.ReadAllText(replayed.Text(key)), StringComparison.Ordinal));
        Assert.Equal(1 + (2 * (1 + 12)), replayed.Json.GetProperty("spans").GetProperty("made").GetInt32());
    }

    [Fact]
    public void TheReportOfALongRunKeepsItsLatestRunsAndTheTraceAll()
    {
        using StringWriter output = new(), error = new();
        var request = new RunRequest { Files = { ["report"] = folder["run.html"], ["trace"] = folder["run.json"] } };

        int status = Session.Run(request, new Inputs(), new Terminal(output, error), session =>
        {
            Assert.Equal(TraceFeed.MostRecords, session.Runtime.Recorder.RecordsToKeep);
            session.Runtime.Recorder.RecordsToKeep = 1;
            var graph = session.Runtime.Stencil(tileCount: 4, sweeps: 2);
            for (int run = 0; run < 9; run++)
                graph.RunOrTimeOut();
            session.Runtime.Single(_ => { }).RunOrTimeOut();
            Assert.Single(session.Runtime.Recorded().Tasks);
        }, Harness.TestToken);

        Assert.Equal((0, 10), (status, TraceReader.Read(folder["run.json"]).Runs.Count));
        Assert.All([$"{error}", File.ReadAllText(folder["run.html"])],
            text => Assert.Contains("only the last 1 of 10 runs", text, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("--plot run.png", "must end in .svg")]
    [InlineData("--otlp ftp://127.0.0.1", "is not an address")]
    [InlineData("--otlp 4317", "is not an address")]
    [InlineData("--otlp-detail task", "tasks")]
    [InlineData("--diffusion x-0.5", "diffusion")]
    public void BadInputLeavesAnEarlierTrace(string options, string cause)
    {
        Outcome.Of($"{Outcome.Small} {options} --trace", folder.Write("run.json", "earlier")).AssertRefused(cause);
        Assert.Equal("earlier", File.ReadAllText(folder["run.json"]));
    }

    [Fact]
    public void ADeadCollectorIsAWarningForASolveAndAFailureForAnExport()
    {
        string endpoint = MockCollector.ClosedEndpoint();
        var solved = Outcome.Solved($"{Outcome.Small} --otlp {endpoint}");
        var exported = Outcome.Of($"export --otlp {endpoint}", folder["sample.json"]);

        var spans = solved.Json.GetProperty("spans");
        Assert.Equal(spans.GetProperty("made").GetInt64(), spans.GetProperty("lost").GetInt64());
        Assert.Matches($"^warning: .* lost: the collector at {endpoint} over HTTP", solved.Error);
        Assert.Equal(1, exported.Status);
        Assert.StartsWith("error: 7 of 7 spans were lost", exported.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void TheStandardVariablesAloneSendSpans()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The test sets variables through env.");
        using var collector = new MockCollector(_ => 200);

        var solved = ChildProcess.Run("env", [$"OTEL_EXPORTER_OTLP_ENDPOINT={collector.Endpoint}", "OTEL_EXPORTER_OTLP_TIMEOUT=60000",
            "OTEL_SERVICE_NAME=heated-plate", "OTEL_RESOURCE_ATTRIBUTES=host.name=node-seven,service.instance.id=job-eight",
            Executable, .. Outcome.Small.Split(' '), "--json"]);

        Assert.Equal((0, ""), (solved.Status, solved.Error));
        Assert.Equal(solved.Json.GetProperty("tasks").EnumerateObject().Sum(kind => kind.Value.GetInt32()),
            collector.Count("queue_wait_ns"));
        Assert.All(["heated-plate", "node-seven", "job-eight"], name => Assert.Equal(collector.Count("POST "), collector.Count(name)));
    }

    [Fact]
    public void AKilledSolveLeavesATraceThatOpensAndHadNotLoadedOpenTelemetry()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test watches the tool through /proc.");
        string path = folder.Write("run.json", "earlier"), partial = $"{path}.partial";
        using var tool = new ChildProcess(Executable, [.. Outcome.Small.Split(' '), "--repeat", "2000000000", "--trace", path]);
        Assert.True(SpinWait.SpinUntil(() => tool.HasExited || new FileInfo(partial) is { Exists: true, Length: > 500_000 },
            ChildProcess.Deadline));
        string loaded = File.ReadAllText($"/proc/{tool.Id}/maps");
        ChildProcess.Run("sh", "-c", $"kill -s KILL {tool.Id}");
        tool.Finish();

        var mended = Outcome.Solved("export --format chrome", partial);

        Assert.Equal("earlier", File.ReadAllText(path));
        Assert.Contains("is cut off", mended.Error, StringComparison.Ordinal);
        Assert.InRange(mended.Number("tasks"), 100, double.MaxValue);
        Assert.Equal(mended.Number("tasks"),
            Outcome.TracedTasks(mended.Text("output")).Where(kind => kind.Key != "").Sum(kind => kind.Value));
        Assert.Contains("Akka", loaded, StringComparison.Ordinal);
        Assert.DoesNotContain("OpenTelemetry", loaded, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("otlp", "sample.otlp.jsonl", "resourceSpans")]
    [InlineData("speedscope", "sample.speedscope.json", "\"profiles\"")]
    [InlineData("paje", "sample.paje", "%EventDef")]
    [InlineData("dot", "sample.tasks.dot", "digraph")]
    [InlineData("csv", "sample.csv", ",inversion,")]
    [InlineData("chrome", "sample.chrome.json", "traceEvents")]
    public void AFormatImpliesANameAndANameAFormat(string format, string name, string mark)
    {
        Assert.Equal(folder[name], Outcome.Solved($"export --format {format}", folder["sample.json"]).Text("output"));
        Assert.Contains(mark, File.ReadAllText(folder[name]), StringComparison.Ordinal);
        Assert.Equal(format, Outcome.Solved("export", folder["sample.json"], "--output", folder[name]).Text("format"));
    }

    [Fact]
    public void AFileOnStandardOutputGetsNoSummary()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The test writes to /dev/stdout.");
        var solved = ChildProcess.Run(Executable, [.. Outcome.Small.Split(' '), "--trace", "/dev/stdout"]);
        var reported = ChildProcess.Run(Executable, "report", folder["sample.json"], "--output", "/dev/stdout");

        Assert.Equal(TraceFormat.Name, solved.Text("format"));
        Assert.EndsWith("</html>", reported.Output.TrimEnd(), StringComparison.Ordinal);
        Assert.Contains("Findings", reported.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AnExportThatMakesNoSenseIsRefused()
    {
        string sample = folder["sample.json"];
        Outcome.Of("export", sample).AssertRefused("needs --format");
        Outcome.Of("export --format cvs", sample).AssertRefused("csv");
        Outcome.Of("export", sample, "--output", folder["a.txt"]).AssertRefused("does not tell the format");
        Outcome.Of("export --format csv", sample, "--output", sample).AssertRefused("would overwrite the trace");
        Outcome.Of("export --format csv", folder["none.json"]).AssertRefused("none.json", "no such file");
        Outcome.Of("export --format csv", folder.Root).AssertRefused("is a folder");
    }

    [Theory]
    [InlineData("immediate")]
    [InlineData("deferred")]
    [InlineData("hybrid")]
    public void TheSampleTracesAreSmallAndWhole(string placement)
    {
        string path = Path.Join(SourceFolder(), "..", "..", "..", "traces", $"{placement}.json.gz");

        var trace = TraceReader.Read(path);

        Assert.InRange(new FileInfo(path).Length, 0, 500_000);
        Assert.Equal((placement, false, false, 0), (trace.Placement, trace.IsSimulated, trace.IsCutShort, trace.Warnings.Count));
        Assert.True(trace is { Tasks.Count: > 1000, Samples.Count: > 1, Images.Count: 1 });

        static string SourceFolder([CallerFilePath] string source = "") => Path.GetDirectoryName(source)!;
    }

    [Fact]
    public void TheBenchmarkGivesItsFigures()
    {
        using StringWriter output = new(), error = new();
        var tool = new Tool(new Terminal(output, error)) { Verbs = [BenchCommand.Verb with { Topics = [TracingBench.Topic] }] };

        var outcome = new Outcome(
            tool.Run("bench tracing --dim 2 --cells 4 --repeat 1 --json".Split(' '), Harness.TestToken), $"{output}", $"{error}");

        Assert.Equal((0, ""), (outcome.Status, outcome.Error));
        Assert.Equal(outcome.Number("traced_solve_seconds") / outcome.Number("solve_seconds"), 1 + outcome.Number("slowdown"), 1e-6);
        Assert.All(["record_ns", "write_ns"], key => Assert.True(double.IsFinite(outcome.Number(key))));
        PromisedNames.AssertKeys("bench tracing", outcome);
    }
}
