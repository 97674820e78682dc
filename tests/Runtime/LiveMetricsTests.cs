using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;

namespace TaskSolver.Tests.Runtime;

/// <summary>The meter adds up all runtimes of the process, so no other test may run beside these.</summary>
[Collection<Alone>]
public sealed class LiveMetricsTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task AListenerSeesARunThatIsStillGoing(bool asFlow)
    {
        using var meter = new Listener();
        using var release = new ManualResetEventSlim();
        using (var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 }))
        {
            var graph = Chain(runtime, _ => Harness.Await(release));
            var run = asFlow ? graph.RunAsync(Harness.TestToken) : Task.Run(graph.RunOrTimeOut, Harness.TestToken);

            Harness.Await(() => (meter["finished_tasks"], meter["busy_workers"]) == (10, 1));
            Assert.Equal((1, 2, 0), (meter["active_runs"], meter["worker_threads"], meter.Runs.Count));
            double slept = meter["sleep_time"];
            Harness.Await(() => meter["sleep_time"] > slept);
            release.Set();
            await run;
            Assert.Equal((16, 0), (meter["finished_tasks"], meter["active_runs"]));
        }

        Assert.Equal((16, 0, 0), (meter["finished_tasks"], meter["worker_threads"], meter["busy_workers"]));
        Assert.Equal(["chain finished"], meter.Runs);
    }

    [Fact]
    public async Task AFailedRunCountsOnlyTheTasksThatFinished()
    {
        using var meter = new Listener();
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        var graph = Chain(runtime, _ => throw new InvalidOperationException());

        Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);
        Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);
        await Assert.ThrowsAsync<TaskFailedException>(() => graph.RunAsync(Harness.TestToken));

        Assert.Equal((30, 0), (meter["finished_tasks"], meter["active_runs"]));
        Assert.Equal(Enumerable.Repeat("chain failed", 3), meter.Runs);
    }

    [Theory]
    [InlineData("dataflow")]
    [InlineData("planned")]
    [InlineData("owner")]
    public async Task TheCountNeverFallsAndHoldsNoMessages(string scheduler)
    {
        using var meter = new Listener();
        var work = Task.Run(() =>
        {
            for (int round = 0; round < 3; round++)
            {
                using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Scheduler = Schedulers.Create(scheduler) });
                for (int sweeps = 1; sweeps <= 4; sweeps++)
                {
                    var graph = runtime.Stencil(tileCount: 10, sweeps);
                    for (int run = 0; run < 10; run++)
                        graph.RunOrTimeOut();
                }
            }
        }, Harness.TestToken);

        for (double latest = 0; !work.IsCompleted; Thread.Yield())
        {
            double now = meter["finished_tasks"];
            Assert.InRange(now, latest, 3000);
            latest = now;
        }

        await work;
        Assert.Equal(3000, meter["finished_tasks"]);
    }

    [Fact]
    public void SpawnedTasksAndTheirStealsAreCounted()
    {
        using var meter = new Listener();
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        using var stolen = new ManualResetEventSlim();
        using var stream = runtime.OpenStream(cancellation: Harness.TestToken);

        stream.Submit(async task =>
        {
            await Task.Yield();
            task.Spawn(_ => stolen.Set());
            Harness.Await(stolen);
        });
        stream.Wait();

        Assert.Equal((1, 1, 1), (meter["finished_tasks"], meter["spawned_tasks"], meter["steals"]));
    }

    [Fact]
    public void TheMeterKeepsNoDisposedRuntimeAlive()
    {
        using var meter = new Listener();
        var runtime = RunAndDispose();

        Harness.Await(() =>
        {
            GC.Collect();
            return !runtime.IsAlive;
        });
        Assert.Equal(1, meter["finished_tasks"]);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static WeakReference RunAndDispose()
        {
            using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
            runtime.Build(graph => graph.Add(_ => { })).RunOrTimeOut();
            return new WeakReference(runtime);
        }
    }

    [Fact]
    public async Task AnExportSendsMetricsDuringOneRunAndNamesEachOnce()
    {
        using var collector = new MockCollector(_ => 200);
        using var release = new ManualResetEventSlim();
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        Chain(runtime, _ => { }).RunOrTimeOut();
        var options = OtlpTests.Options(collector.Endpoint, "OTEL_TRACES_EXPORTER=none") with { Protocol = OtlpProtocol.HttpJson };
        using var export = new OtlpExport(runtime, OtlpPlan.Require(options) with { MetricsInterval = TimeSpan.Zero });

        var run = Chain(runtime, _ => Harness.Await(release)).RunAsync(Harness.TestToken);
        Harness.Await(() => collector.Accepted.Any() && Sent("finished_tasks") == "10");
        Assert.Equal("1", Sent("active_runs", "gauge"));
        release.Set();
        await run;

        Assert.False(export.Finish(Harness.TestToken).MetricsLost);
        Assert.Equal(("16", "16", "0", "0"), (Sent("finished_tasks"), Sent("tasks"), Sent("steals"), Sent("active_runs", "gauge")));

        string Sent(string name, string type = "sum")
        {
            var request = JsonNode.Parse(collector.Accepted.Last().Split("\r\n\r\n")[1])!;
            var metrics = request["resourceMetrics"]![0]!["scopeMetrics"]![0]!["metrics"]!.AsArray();
            return $"{metrics.Single(metric => $"{metric!["name"]}" == $"tasksolver.{name}")![type]!["dataPoints"]![0]!["asInt"]}";
        }
    }

    /// <summary>Ten tasks, the given one and five more, one after the other on tiles of all subdomains.</summary>
    private static CompiledGraph Chain(TaskRuntime runtime, Kernel eleventh) => runtime.Build(graph =>
    {
        var token = new Token();
        foreach (var tile in runtime.CreateTiles(16))
            graph.Add(Harness.Light, tile, tile.Index == 10 ? eleventh : _ => { }).Writes(token);
    }, "chain");

    /// <summary>Gives each instrument's change since it was made. Earlier tests have left their counts in the meter.</summary>
    private sealed class Listener : IDisposable
    {
        private readonly MeterListener listener = new();
        private readonly Dictionary<string, double> values = [], before;

        public Listener()
        {
            listener.InstrumentPublished = (instrument, _) =>
            {
                // Another test loads a second copy of the runtime, whose meter has the same name.
                if (instrument.Meter.Name == Telemetry.MeterName && instrument.Meter == ProcessMetrics.Meter)
                    listener.EnableMeasurementEvents(instrument);
            };
            listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => values[instrument.Name] = value);
            listener.SetMeasurementEventCallback<int>((instrument, value, _, _) => values[instrument.Name] = value);
            listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) =>
            {
                if (tags is [var graph, var outcome])
                    Runs.Enqueue($"{graph.Value} {outcome.Value}");
                else
                    values[instrument.Name] = value;
            });
            listener.Start();
            listener.RecordObservableInstruments();
            before = new(values);
        }

        public ConcurrentQueue<string> Runs { get; } = [];

        public double this[string name]
        {
            get
            {
                listener.RecordObservableInstruments();
                return values.GetValueOrDefault($"tasksolver.{name}") - before.GetValueOrDefault($"tasksolver.{name}");
            }
        }

        public void Dispose() => listener.Dispose();
    }
}
