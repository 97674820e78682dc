using System.Diagnostics;
using System.Text.Json;
using OpenTelemetry;
using OpenTelemetry.Trace;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

[Collection<Alone>]
public sealed class JointTraceTests
{
    [Theory]
    [InlineData("dataflow")]
    [InlineData("planned")]
    public void OneTraceHoldsEveryProcessWithAnArrowForEachMessage(string scheduler)
    {
        using var folder = new ScratchFolder();
        var counts = MemoryLinks.Run(3,
            rank => new RuntimeOptions { Workers = 1 + (rank % 2), Trace = rank == 0, Scheduler = Schedulers.Create(scheduler) }, runtime =>
            {
                var graph = runtime.Stencil(tileCount: 12, sweeps: 4);
                graph.RunOrTimeOut();
                graph.RunOrTimeOut();
                if (runtime.Process == 0)
                    runtime.WriteTrace(folder["run.json"]);
                return runtime.ExecutedTasks;
            })[0];

        // The reader refuses overlaps, and tasks that start before their dependencies end.
        var trace = TraceReader.Read(folder["run.json"]);
        Assert.Equal(new Dictionary<string, long> { ["heavy"] = 48, ["light"] = 48, ["send"] = 32, ["receive"] = 32 }, counts);
        Assert.Equal(counts,
            trace.Tasks.CountBy(task => trace.Kinds[task.Kind].Name).ToDictionary(kind => kind.Key, kind => (long)kind.Value));
        Assert.Equal([new(1, 1), new(2, 2), new(1, 1)], trace.Processes);
        var (ofWorkers, ofSubdomains) = trace.Owners();
        Assert.All(trace.Tasks, task => Assert.Equal(ofSubdomains[task.Subdomain], ofWorkers[task.Worker]));
        Assert.All(trace.Tasks.Index().Where(task => trace.Kinds[task.Item.Kind].Name == "receive"),
            receive => Assert.Equal(receive.Index - 1, trace.DependenciesOf(receive.Index)[^1]));

        var events = JsonElement.Parse(File.ReadAllText(folder["run.json"])).GetProperty("traceEvents").EnumerateArray();
        var arrows = events.Where(entry => $"{entry.GetProperty("name")}" == "message" && entry.TryGetProperty("id", out _))
            .GroupBy(entry => entry.GetProperty("id").GetInt64(), entry => entry.GetProperty("pid").GetInt32()).ToList();
        Assert.InRange(arrows.Count, 16, 32);
        Assert.All(arrows, ends => Assert.Equal(1, Math.Abs(ends.First() - ends.Last())));
    }

    [Fact]
    public void AClockThatIsHoursOffIsAlignedByTheMessages()
    {
        var records = MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1, Trace = true }, runtime =>
        {
            runtime.Stencil(tileCount: 8, sweeps: 6).RunOrTimeOut();
            return runtime.Recorder.Kept.Single();
        });
        var joint = Assert.IsType<JointRunRecord>(records[0]);
        var second = ProcessRecords.Read(joint.Others[1]);
        RecordedTrace exact = new(), aligned = new();

        joint.AppendTo(exact, 0);
        (joint with { Others = [[], (second with { Began = second.Began + (7200 * Stopwatch.Frequency) }).ToBytes()] })
            .AppendTo(aligned, 0);

        Assert.Equal(exact.Dependencies, aligned.Dependencies);
        var run = aligned.Runs.Single();
        Assert.All(aligned.Tasks, (task, index) =>
        {
            Assert.InRange(task.Start, aligned.ReadyTimeOf(index, run), task.End);
            Assert.InRange(task.End, run.Start, run.End);
        });
    }

    [Fact]
    public void TheOtherProcessesSpansLieUnderTheFirstOnesRun()
    {
        List<Activity> spans = [];
        using var provider = Sdk.CreateTracerProviderBuilder().AddSource(Telemetry.SourceName).AddInMemoryExporter(spans).Build();

        MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            runtime.Stencil(tileCount: 4, sweeps: 2).RunOrTimeOut();
            return 0;
        });

        Assert.Single(spans.DistinctBy(span => span.TraceId));
        var runs = spans.Where(span => span.DisplayName == "stencil").OrderBy(span => span.HasRemoteParent).ToList();
        Assert.Equal([default, runs[0].SpanId], runs.Select(run => run.ParentSpanId));
        Assert.All(runs, run => Assert.Equal(4 + 4, spans.Count(span => span.ParentSpanId == run.SpanId && span.DisplayName != "stencil")));
    }
}
