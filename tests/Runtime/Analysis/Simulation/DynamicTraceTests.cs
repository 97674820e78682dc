using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Simulation.SimulatorTests;

namespace TaskSolver.Tests.Simulation;

/// <summary>Traces of tasks that have no tile, or have a priority, or that await.</summary>
public sealed class DynamicTraceTests
{
    public static TheoryData<string> AllSchedulers => [.. Schedulers.Names];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task ATaskWithoutATileHasNoneInAnyOutput(bool asFlow)
    {
        using var folder = new ScratchFolder();
        var trace = await Record(async runtime =>
        {
            var graph = runtime.Build(graph => graph.Add(task => task.Spawn(_ => { })).Priority(-3));
            await (asFlow ? graph.RunAsync(Harness.TestToken) : Task.Run(graph.RunOrTimeOut, Harness.TestToken));
        }, folder);

        Assert.Equal([false, false, false, false], trace.Tasks.Select(task => task.HasTile));
        Assert.Equal([-3, -3, -3, -3], trace.Priorities.Values);
        var simulated = Simulate(TraceGraph.From(trace), new SimulationOptions { Workers = 2, Trace = true }).Schedule!;
        Assert.Empty(simulated.Messages);
        Assert.DoesNotContain(simulated.Tasks, task => task.HasTile);

        var stored = StoredTrace.Read(folder["run.json"]);
        stored.WriteDot(folder["run.dot"]);
        stored.WriteCsv(folder["run.csv"]);
        stored.WriteOtlp(folder["run.jsonl"]);
        Assert.DoesNotMatch("tile", File.ReadAllText(folder["run.dot"]) + File.ReadAllText(folder["run.jsonl"]));
        Assert.All(File.ReadLines(folder["run.csv"]).Skip(1), row => Assert.Contains(",task,,,,,", row, StringComparison.Ordinal));
        Assert.DoesNotMatch("tile|subdomain|NaN", string.Join(' ', Findings.Of(new TraceStudy(trace))));
    }

    [Fact]
    public async Task ASimulationFollowsThePriorities()
    {
        using var folder = new ScratchFolder();
        var trace = await Record(runtime => Task.Run(runtime.Build(graph =>
        {
            foreach (int priority in (int[])[1, 3, 0, 2])
                graph.Add(_ => { }).Priority(priority).Label($"{priority}");
        }).RunOrTimeOut), folder);

        var simulated = Simulate(TraceGraph.From(trace), new SimulationOptions { Workers = 1, Overhead = 1e-6, Trace = true }).Schedule!;

        Assert.Equal(["3", "2", "1", "0"], simulated.Tasks.OrderBy(task => task.Start).Select(task => task.Label));
    }

    [Fact]
    public async Task NoTaskIsReadyWhileItAwaitsOrBeforeItIsSubmitted()
    {
        using var folder = new ScratchFolder();
        var trace = await Record(async runtime =>
        {
            // The marker runs between two events, and so shows their order on the trace's own clock.
            TaskCompletionSource resume = new(), hasBegun = new(TaskCreationOptions.RunContinuationsAsynchronously);
            await using var stream = runtime.OpenStream(cancellation: Harness.TestToken);
            stream.Submit(async _ =>
            {
                hasBegun.SetResult();
                await resume.Task;
            }, label: "awaits");
            await hasBegun.Task;
            await runtime.Build(graph => graph.Add(_ => { }).Label("marker")).RunAsync(Harness.TestToken);
            resume.SetResult();
            stream.Submit(_ => { }, label: "late");
        }, folder, workers: 1);

        var run = Assert.Single(trace.Runs);
        int Last(string label) => trace.Tasks.FindLastIndex(task => task.Label == label);
        Assert.InRange(trace.ReadyTimeOf(Last("marker"), run), trace.Tasks.Find(task => task.Label == "awaits").Start, long.MaxValue);
        Assert.All([Last("awaits"), Last("late")], task =>
            Assert.InRange(trace.ReadyTimeOf(task, run), trace.Tasks[Last("marker")].End, trace.Tasks[task].Start));
    }

    [Fact]
    public async Task AFullWindowIsNoDelayOfTheProgram()
    {
        using var folder = new ScratchFolder();
        var trace = await Record(runtime => Task.Run(() =>
        {
            // The first task ends only once the second submission is waiting for it.
            var (caller, isAtSecond) = (Thread.CurrentThread, false);
            using var stream = runtime.OpenStream(window: 1, cancellation: Harness.TestToken);
            stream.Submit(_ => Harness.Await(() => Volatile.Read(ref isAtSecond) && caller.ThreadState.HasFlag(ThreadState.WaitSleepJoin)));
            Volatile.Write(ref isAtSecond, true);
            stream.Submit(_ => { });
        }), folder);

        Assert.Equal([0], trace.Delays.Keys);
    }

    [Theory]
    [MemberData(nameof(AllSchedulers))]
    public void ASimulationKeepsTheDelays(string scheduler)
    {
        var graph = TraceGraph.From(Awaiting());

        var result = Simulate(graph, new SimulationOptions { Workers = 2, Overhead = 0, Trace = true }, scheduler);

        Assert.InRange(result.Makespan * 1e9, 700 - 1e-6, 1000 + 1e-6);
        Assert.InRange(result.Schedule!.Tasks[1].Start - result.Schedule.Tasks[0].End, 500, 800);
        Assert.Contains("400 ns", Assert.Single(graph.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void ADelayKeepsNoWorkerAndIsReported()
    {
        var one = new SimulationOptions { Workers = 1, Overhead = 0 };

        Assert.Equal(700, Simulate(TraceGraph.From(Awaiting()), one).Makespan * 1e9, 6);
        Assert.Equal(700, Simulate(TraceGraph.From(Awaiting()).WithMedianCosts(), one).Makespan * 1e9, 6);
        var findings = Findings.Of(new TraceStudy(Awaiting()));
        Assert.Contains(findings, finding => finding.StartsWith("For 71% of the time", StringComparison.Ordinal));
        Assert.DoesNotContain(findings, finding => finding.Contains("while tasks are ready", StringComparison.Ordinal));
    }

    [Fact]
    public async Task ALoopGoesOnAfterTheLastTaskOfEachRound()
    {
        using var folder = new ScratchFolder();
        int rounds = 0;
        var trace = await Record(runtime => runtime.Build(graph => graph.While(_ => rounds++ < 5, body => body.Add(_ => { }).Label("body")))
            .RunAsync(Harness.TestToken), folder);

        int[] bodies = [.. trace.Runs[0].Tasks.Where(task => trace.Tasks[task].Label == "body")];
        Assert.Equal(5, bodies.Length);
        Assert.All(bodies, body => Assert.Single(trace.Runs[0].Tasks, task => trace.DependenciesOf(task).Contains(body)));
    }

    /// <summary>On one worker, a kernel runs for 100 ns, awaits for 500 and runs for 100. A task of 300 fits in between.</summary>
    private static RecordedTrace Awaiting() => new()
    {
        Workers = 1,
        Kinds = { new TaskKind("work") },
        Runs = { new RecordedRun("run", 0, 700, 0, 3) },
        Tasks =
        {
            new RecordedTask(0, RecordedTask.NoTile, 0, 0, 0, 0, 100, 0, 0),
            new RecordedTask(0, RecordedTask.NoTile, 0, 0, 0, 600, 700, 0, 1),
            new RecordedTask(0, RecordedTask.NoTile, 0, 0, 0, 100, 400, 1, 0),
        },
        Dependencies = { 0 },
        Delays = { [1] = 500 },
        Idles = { new RecordedIdle(0, 400, 600) },
    };

    /// <summary>Gives the trace as it is read back from the folder's run.json.</summary>
    private static async Task<RecordedTrace> Record(Func<TaskRuntime, Task> program, ScratchFolder folder, int workers = 2)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = workers, Trace = true });
        await program(runtime);
        runtime.WriteTrace(folder["run.json"]);
        return TraceReader.Read(folder["run.json"]);
    }
}
