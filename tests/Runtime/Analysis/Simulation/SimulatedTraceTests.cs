using TaskSolver.Tests.Graphs;
using static TaskSolver.Tests.Simulation.SimulatorTests;

namespace TaskSolver.Tests.Simulation;

public class SimulatedTraceTests
{
    private const string Solve = "solve poisson --dim 2 --degree 2 --cells 24 --tile 32 --source 1";

    [Theory]
    [InlineData("dataflow", "hybrid")]
    [InlineData("dataflow", "immediate")]
    [InlineData("work-stealing", "deferred")]
    [InlineData("owner", "hybrid")]
    [InlineData("serial", "deferred")]
    public void OneSimulatedWorkerKeepsTheOrderOfARealOne(string scheduler, string execution)
    {
        var (real, simulated) = RealAndSimulated($"--workers 1 --scheduler {scheduler} --execution {execution}");
        Assert.Equal(Order(real), Order(simulated));

        static IEnumerable<int> Order(RecordedTrace trace) =>
            trace.Tasks.Index().OrderBy(task => task.Item.Start).Select(task => task.Index);
    }

    [Theory]
    [InlineData("--workers 2")]
    [InlineData("--workers 2 --subdomains 3 --skew 0.6")]
    public void SubdomainsAndMessagesAreThoseOfTheRuntime(string options)
    {
        var (real, simulated) = RealAndSimulated(options);
        Assert.Equal(real.Tasks.Select(task => task.Subdomain), simulated.Tasks.Select(task => task.Subdomain));
        Assert.Equal(Messages(real), Messages(simulated));

        static IEnumerable<(int, int)> Messages(RecordedTrace trace) => trace.Messages.Select(sent => (sent.Sender, sent.Receiver)).Order();
    }

    [Fact]
    public void ATraceGivesItsOverheadAndTheCallersTime()
    {
        // Three runs of two independent tasks of 100 ns with a gap of 10 between them, 5 before, 15 after, and 70 between runs.
        var trace = new RecordedTrace { Workers = 1, Placement = "deferred", Kinds = { new TaskKind("work") } };
        foreach (var (run, name) in new[] { "setup", "step", "step" }.Index())
        {
            long start = 300 * run;
            trace.Runs.Add(new RecordedRun(name, start, start + 230, 2 * run, 2));
            trace.Tasks.Add(new RecordedTask(0, 0, 0, 0, 0, start + 5, start + 105, 0, 0));
            trace.Tasks.Add(new RecordedTask(0, 1, 0, 0, 0, start + 115, start + 215, 0, 0));
        }

        var graph = TraceGraph.From(trace);
        var two = new SimulationOptions { Workers = 2 };
        Assert.Equal(10, graph.Source.Overheads.Deferred * 1e9, 6);
        Assert.Equal(2 * (70 + 120), Simulate(graph, two with { Overhead = 0 }).TimeByRun["step"] * 1e9, 6);
        Assert.Equal(70 + (2 * 120), Simulate(graph.SelectRuns("step"), two with { Overhead = 0 }).Makespan * 1e9, 6);

        // Each subdomain's start is a message, which loses as much as a task.
        Assert.Equal(140, Simulate(graph.SelectRuns("setup"), two).Makespan * 1e9, 6);
        Assert.Contains("'step'", Assert.Throws<InputException>(() => graph.SelectRuns("stpe")).Message, StringComparison.Ordinal);

        trace.Tasks[5] = trace.Tasks[5] with { End = trace.Tasks[5].End + 1000 };
        Assert.Equal(1600, TraceGraph.From(trace).Work * 1e9, 6);
        Assert.Equal(600, TraceGraph.From(trace).WithMedianCosts().Work * 1e9, 6);
    }

    [Theory]
    [MemberData(nameof(AllSchedulers), MemberType = typeof(SimulatorTests))]
    public void AReplayRunsEveryTaskAfterItsInputs(string scheduler)
    {
        var graph = TaskGraph.FromPattern("random", new PatternOptions { Width = 8, Steps = 6, TaskCost = 1e-5, Imbalance = 1 });
        using var folder = new ScratchFolder();
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 3, Scheduler = Schedulers.Create(scheduler), Trace = true });
        var result = Replayer.Run(graph, runtime, timeScale: 2, repeats: 1, TestContext.Current.CancellationToken);
        runtime.WriteTrace(folder["replay.json"]);
        var tasks = TraceReader.Read(folder["replay.json"]).Tasks;
        Assert.Equal((48, 2.0), (tasks.Count, result.TimeScale));
        Assert.InRange(result.PredictedMakespan, graph.Work / 3, graph.Work * 1.000001);
        Assert.All(Enumerable.Range(0, 48), task =>
            Assert.All(graph.Runs[0].Shape.InputsOf(task).ToArray(), input => Assert.True(tasks[input.Task].End <= tasks[task].Start)));
    }

    [Fact]
    public void AWrittenScheduleReadsBackAsTheSameGraph()
    {
        var graph = SampleGraphs.Read("digraph { \"<a>\" [cost=2]; b [cost=3]; c [cost=4]; \"<a>\" -> {b c} }");
        using var folder = new ScratchFolder();
        Simulate(graph, new SimulationOptions { Workers = 2, Trace = true }).WriteTrace(folder["schedule.json.gz"]);
        var again = TaskGraph.Read(folder["schedule.json.gz"]);
        Assert.Equal("<a>>b <a>>c", again.Edges());
        Assert.Equal(6, Simulate(again, new SimulationOptions { Workers = 2, Subdomains = 1 }).Makespan * 1e6, 9);
    }

    private static (RecordedTrace Real, RecordedTrace Simulated) RealAndSimulated(string options)
    {
        using var folder = new ScratchFolder();
        Cli.Outcome.Solved($"{Solve} {options} --trace", folder["real.json"]);
        Cli.Outcome.Solved($"simulate {options}", folder["real.json"], "--trace", folder["simulated.json"]);
        return (TraceReader.Read(folder["real.json"]), TraceReader.Read(folder["simulated.json"]));
    }
}
