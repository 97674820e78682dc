using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Trace;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

[Collection<Alone>]
public sealed class SpanTests
{
    private readonly List<Activity> spans = [];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EachRunHasASpanUnderTheCallersAndEachTaskOneUnderThat(bool trace)
    {
        using var provider = Listen(new AlwaysOnSampler());
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Trace = trace });
        var graph = runtime.Stencil(tileCount: 4, sweeps: 2, level: 3);
        using var solve = Telemetry.Source.StartActivity("solve")!;

        graph.RunOrTimeOut();
        graph.RunOrTimeOut();

        Assert.Same(solve, Activity.Current);
        Assert.Equal(2 * (1 + 8), spans.Count);
        var runs = spans.Where(span => span.ParentSpanId == solve.SpanId).ToList();
        Assert.Equal(["stencil", "stencil"], runs.Select(run => run.DisplayName));
        Assert.All(runs, run =>
        {
            var tasks = spans.Where(span => span.ParentSpanId == run.SpanId).ToDictionary(span => span.SpanId);
            Assert.Equal(
                [
                    "heavy 0:", "heavy 1:", "heavy 2:", "heavy 3:",
                    "light 0:0 1", "light 1:0 1 2", "light 2:1 2 3", "light 3:2 3",
                ],
                tasks.Values.Select(task =>
                    $"{task.DisplayName} {TileOf(task)}:"
                    + string.Join(' ', task.Links.Select(link => TileOf(tasks[link.Context.SpanId])).Order())));
            Assert.All(tasks.Values, task =>
            {
                Assert.Equal(solve.TraceId, task.TraceId);
                Assert.Equal(task.DisplayName, task.GetTagItem("tasksolver.kind"));
                Assert.Equal(3, task.GetTagItem("tasksolver.level"));
                Assert.Equal(TileOf(task) / 2, task.GetTagItem("tasksolver.subdomain"));
                Assert.InRange((int)task.GetTagItem("tasksolver.worker")!, 0, 1);
                Assert.Equal(ActivityStatusCode.Unset, task.Status);
                Assert.True(run.StartTimeUtc <= task.StartTimeUtc && EndOf(task) <= EndOf(run));
                Assert.All(task.Links, link => Assert.True(tasks[link.Context.SpanId].StartTimeUtc <= task.StartTimeUtc));
            });
        });
        Assert.Equal(trace ? 2 : 0, runtime.Recorder.Recorded().Runs.Count);

        static int TileOf(Activity task) => (int)task.GetTagItem("tasksolver.tile")!;

        static DateTime EndOf(Activity span) => span.StartTimeUtc + span.Duration;
    }

    [Fact]
    public void AFailedTaskAndItsRunHaveTheErrorStatus()
    {
        using var provider = Listen(new AlwaysOnSampler());
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
        bool fails = true;
        var graph = runtime.Single(_ =>
        {
            if (fails)
                throw new ArithmeticException("singular");
        });

        Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);
        fails = false;
        graph.RunOrTimeOut();

        Assert.Equal(
            ["heavy Error singular", "graph Error The heavy task on tile 0 failed: singular", "heavy Unset ", "graph Unset "],
            spans.Select(span => $"{span.DisplayName} {span.Status} {span.StatusDescription}"));
        Assert.Equal("System.ArithmeticException", spans[0].GetTagItem("error.type"));
    }

    [Fact]
    public void ACancelledRunIsNoError()
    {
        using var provider = Listen(new AlwaysOnSampler());
        using var runtime = new TaskRuntime();
        using var cancellation = new CancellationTokenSource();
        var graph = runtime.Single(task =>
        {
            cancellation.Cancel();
            task.ThrowIfStopping();
        });

        Assert.Throws<OperationCanceledException>(() => graph.Run(cancellation.Token));

        Assert.Equal(["Unset cancelled", "Unset cancelled"],
            spans.Select(span => $"{span.Status} {span.GetTagItem("tasksolver.outcome")}"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void NothingIsRecordedWithoutAListenerOrForARunThatIsNotSampled(bool listens)
    {
        using var provider = listens ? Listen(new AlwaysOffSampler()) : null;
        using var runtime = new TaskRuntime();

        runtime.Single(_ => Assert.False(Worker.Current!.Pool.IsRecording)).RunOrTimeOut();

        Assert.Empty(spans);
        Assert.Null(Activity.Current);
    }

    private TracerProvider Listen(Sampler sampler) =>
        Sdk.CreateTracerProviderBuilder().AddSource(Telemetry.SourceName).SetSampler(sampler).AddInMemoryExporter(spans).Build();
}
