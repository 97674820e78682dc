using System.IO.Compression;
using System.Text.Json.Nodes;
using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class TraceTests : IDisposable
{
    private readonly TaskRuntime runtime = new(new RuntimeOptions { Workers = 2, Subdomains = 2, Trace = true });
    private readonly ScratchFolder folder = new();

    public void Dispose()
    {
        runtime.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void TheTraceHoldsTheRunsTasksMessagesAndTracks()
    {
        var graph = runtime.Stencil(tileCount: 4, sweeps: 2, level: 3);
        graph.RunOrTimeOut();
        graph.RunOrTimeOut();

        var trace = Write();

        Assert.Equal(("tasksolver-trace", 1), ((string?)trace["format"], (int?)trace["version"]));
        Assert.Equal(
            """{"scheduler":"dataflow","placement":"hybrid","workers":2,"subdomains":2,"simulated":false,"start_time":""",
            trace["metadata"]!.ToJsonString().Split("\"20")[0]);
        Assert.Equal(
            ["1 caller", "2 worker 0", "3 worker 1", "3000000 actor 0", "3000001 actor 1"],
            Events(trace, "M").Where(entry => (string?)entry["name"] == "thread_name")
                .Select(entry => $"{entry["tid"]} {entry["args"]!["name"]}"));
        Assert.Equal(["stencil 1 8", "stencil 1 8"], Runs(trace).Select(run => $"{run["name"]} {run["tid"]} {run["args"]!["tasks"]}"));

        var tasks = Tasks(trace).ToDictionary(task => Argument(task, "id"));
        string[] oneRun =
        [
            "heavy 0 3 0:", "heavy 1 3 0:", "heavy 2 3 1:", "heavy 3 3 1:",
            "light 0 3 0:0 1", "light 1 3 0:0 1 2", "light 2 3 1:1 2 3", "light 3 3 1:2 3",
        ];
        Assert.Equal([.. oneRun, .. oneRun], tasks.OrderBy(task => task.Key).Select(task => Describe(task.Value)));

        string[] messages = ["message 0>1 24", "message 1>0 24", "start -1>0 0", "start -1>1 0"];
        Assert.Equal(
            messages.Concat(messages).Order(),
            Events(trace, "X").Where(entry => entry["args"]!["receiver"] is not null)
                .Select(entry => $"{entry["name"]} {Argument(entry, "sender")}>{Argument(entry, "receiver")} {Argument(entry, "bytes")}")
                .Order());

        string Describe(JsonNode task) =>
            $"{task["cat"]} {Argument(task, "tile")} {Argument(task, "level")} {Argument(task, "subdomain")}:"
            + string.Join(' ', Dependencies(task).Select(id => Argument(tasks[id], "tile")));
    }

    [Fact]
    public void SlicesAreDisjointFollowTheirDependenciesAndLieInTheirRun()
    {
        var graph = runtime.Stencil(tileCount: 50, sweeps: 20);
        for (int replay = 0; replay < 10; replay++)
            graph.RunOrTimeOut();

        var trace = Write();

        var tasks = Tasks(trace).ToDictionary(task => Argument(task, "id"));
        var runs = Runs(trace);
        Assert.Equal(10 * graph.TaskCount, tasks.Count);
        Assert.All(runtime.ExecutedTasks, kind => Assert.Equal(kind.Value, tasks.Values.Count(task => (string?)task["cat"] == kind.Key)));
        foreach (var track in Events(trace, "X").OrderBy(Start).ThenBy(End).GroupBy(slice => (int)slice["tid"]!))
            Assert.DoesNotContain(track.Zip(track.Skip(1)), pair => End(pair.First) > Start(pair.Second));
        foreach (var (id, task) in tasks)
        {
            var run = runs.Last(run => Argument(run, "first_id") <= id);
            Assert.True(Start(run) <= Start(task) && End(task) <= End(run));
            Assert.DoesNotContain(Dependencies(task), earlier => earlier < Argument(run, "first_id") || End(tasks[earlier]) > Start(task));
        }
    }

    [Fact]
    public void ArrowsLeadFromInsideTheLastDependencyToInsideATaskOnAnotherWorker() => RandomTraces.Any.ForEach(30, recorded =>
    {
        TraceWriter.Write(recorded, folder["random.json"]);
        var trace = JsonNode.Parse(File.ReadAllBytes(folder["random.json"]))!;

        Assert.Equal(Events(trace, "s").Select(end => (int)end["id"]!), Events(trace, "f").Select(end => (int)end["id"]!));
        Assert.All(Events(trace, "s").Zip(Events(trace, "f")), arrow =>
        {
            int id = (int)arrow.First["id"]!, source = TaskAround(arrow.First);
            Assert.Equal(id, TaskAround(arrow.Second));
            Assert.Contains(source, recorded.DependenciesOf(id).ToArray());
            Assert.Equal(recorded.ReadyTimeOf(id, recorded.Runs[0]), recorded.Tasks[source].End);
            Assert.NotEqual((int)arrow.First["tid"]!, (int)arrow.Second["tid"]!);
        });

        int TaskAround(JsonNode end) => recorded.Tasks.FindIndex(task =>
            task.Worker + 2 == (int)end["tid"]! && 1000 * (decimal)end["ts"]! is var time && task.Start < time && time < task.End);
    });

    [Fact]
    public void CountersFollowTheReadyTasksAndTheResidual()
    {
        var recorded = new RecordedTrace { Workers = 1, Subdomains = 1, Kinds = { Heavy }, Samples = { new("residual", 24_000, 1, 1e-3) } };
        recorded.Runs.Add(new RecordedRun("queue", 0, 23_999, 0, 16));
        recorded.Tasks.AddRange(
            Enumerable.Range(0, 16).Select(task => new RecordedTask(0, 0, 0, 0, 0, 1000 * task, 1000 * (task + 1), 0, 0)));

        TraceWriter.Write(recorded, folder["queue.json"]);

        Assert.Equal(["ready 0 15", "ready 8000 7", "ready 16000 0", "residual 24000 -3"],
            Events(JsonNode.Parse(File.ReadAllBytes(folder["queue.json"]))!, "C")
                .Select(counter => $"{counter["name"]} {Start(counter)} {counter["args"]![0]}"));
    }

    [Fact]
    public void AWorkerIsIdleOnlyOutsideItsTasks()
    {
        runtime.Single(_ => { }).RunOrTimeOut();

        var trace = runtime.Recorded();

        var task = Assert.Single(trace.Tasks);
        Assert.Contains(trace.Idles, idle => idle.Worker != task.Worker && idle.End == trace.Runs[0].End);
        Assert.DoesNotContain(trace.Idles, idle => idle.Worker == task.Worker && idle.Start < task.End && task.Start < idle.End);
    }

    [Theory]
    [InlineData("message")]
    [InlineData("\"},{\\ </script>\n\t\u0001 größe 🙂")]
    public void NamesStayTextAndOnlyTasksHaveACategory(string name)
    {
        string longName = name + new string('x', 100_000);
        runtime.Build(graph => graph.Add(new TaskKind(name), runtime.CreateTiles(1)[0], _ => { }), longName).RunOrTimeOut();

        var trace = Write();

        var task = Assert.Single(trace["traceEvents"]!.AsArray(), entry => (string?)entry!["cat"] != "")!;
        Assert.Equal((name, name), ((string?)task["cat"], (string?)task["name"]));
        Assert.Equal(longName, (string?)Assert.Single(Runs(trace))["name"]);
    }

    [Fact]
    public void HalfASurrogatePairIsReplaced()
    {
        runtime.Build(_ => { }, "cut \ud83d").RunOrTimeOut();
        Assert.Equal("cut \ufffd", (string?)Assert.Single(Runs(Write()))["name"]);
    }

    [Fact]
    public void AFailedRunNamesItsFailedTask()
    {
        Assert.Throws<TaskFailedException>(runtime.Single(_ => throw new ArithmeticException("\"singular\"")).RunOrTimeOut);
        runtime.Single(_ => { }).RunOrTimeOut();

        var trace = Write();

        Assert.True((bool)trace["cut_short"]!);
        Assert.Equal(["failed", null], Runs(trace).Select(OutcomeOf));
        Assert.Equal(["failed \"singular\"", " "],
            Tasks(trace).OrderBy(Start).Select(task => $"{OutcomeOf(task)} {task["args"]!["error"]}"));
    }

    [Fact]
    public void CancelledRunsAreMarkedAlsoIfTheyNeverBegan()
    {
        using var cancellation = new CancellationTokenSource();
        var graph = runtime.Single(task =>
        {
            cancellation.Cancel();
            task.ThrowIfStopping();
        });
        Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));
        Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));

        var trace = Write();

        Assert.True((bool)trace["cut_short"]!);
        Assert.Equal(["cancelled", "cancelled"], Runs(trace).Select(OutcomeOf));
        Assert.Equal("cancelled", OutcomeOf(Assert.Single(Tasks(trace))));
    }

    [Fact]
    public void AStuckKernelLastsUntilItsRunWasAbandoned()
    {
        using var cancellation = new CancellationTokenSource();
        using var release = new ManualResetEventSlim();
        Thread? worker = null;
        var graph = runtime.Single(_ =>
        {
            worker = Thread.CurrentThread;
            cancellation.Cancel();
            Await(release);
        });
        Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));

        var trace = Write();

        JsonNode run = Assert.Single(Runs(trace)), task = Assert.Single(Tasks(trace));
        Assert.Equal(("abandoned", "abandoned", End(run)), (OutcomeOf(run), OutcomeOf(task), End(task)));
        release.Set();
        runtime.Dispose();
        Assert.True(worker!.Join(Patience));
        Assert.Equal(trace.ToJsonString(), Write().ToJsonString());
    }

    [Fact]
    public void AGzipNameGivesTheSameTraceCompressed()
    {
        runtime.Stencil(tileCount: 40, sweeps: 20).RunOrTimeOut();

        runtime.WriteTrace(folder["trace.json.gz"]);

        using var content = new GZipStream(File.OpenRead(folder["trace.json.gz"]), CompressionMode.Decompress);
        Assert.Equal(Write().ToJsonString(), JsonNode.Parse(content)!.ToJsonString());
    }

    [Fact]
    public void ATraceNeedsTheOptionButNoRun()
    {
        using var untraced = new TaskRuntime();
        Assert.Throws<InvalidOperationException>(() => untraced.WriteTrace(folder["trace.json"]));
        Assert.Empty(folder.Names);
        Assert.Empty(Events(Write(), "X"));
    }

    private static List<JsonNode> Events(JsonNode trace, string phase) =>
        [.. trace["traceEvents"]!.AsArray().OfType<JsonNode>().Where(entry => (string?)entry["ph"] == phase)];

    private static List<JsonNode> Runs(JsonNode trace) => Events(trace, "X").FindAll(slice => slice["args"]!["first_id"] is not null);

    private static List<JsonNode> Tasks(JsonNode trace) => Events(trace, "X").FindAll(slice => (string?)slice["cat"] != "");

    private static long Argument(JsonNode entry, string key) => (long)entry["args"]![key]!;

    private static string? OutcomeOf(JsonNode slice) => (string?)slice["args"]!["outcome"];

    private static IEnumerable<long> Dependencies(JsonNode task) => task["args"]!["dependencies"]!.AsArray().Select(id => (long)id!);

    // In nanoseconds, rounded from doubles as a viewer does.
    private static double Start(JsonNode slice) => Math.Round((double)slice["ts"]! * 1000);

    private static double End(JsonNode slice) => Math.Round(((double)slice["ts"]! + (double)slice["dur"]!) * 1000);

    private JsonNode Write()
    {
        runtime.WriteTrace(folder["trace.json"]);
        return JsonNode.Parse(File.ReadAllBytes(folder["trace.json"]))!;
    }
}
