using CsCheck;
using TaskSolver.Tests.Graphs;

namespace TaskSolver.Tests.Simulation;

public class SimulatorTests
{
    public static TheoryData<string> AllSchedulers => [.. Schedulers.Names];

    [Theory]
    [MemberData(nameof(AllSchedulers))]
    public void EveryScheduleIsPossibleAndRepeats(string scheduler) =>
        Gen.Select(SampleGraphs.Random, Gen.Int[1, 70], Gen.Int[1, 5], Gen.Int[0, 3], Gen.Bool, Gen.Bool)
            .ForEach(100, (graph, workers, subdomains, placement, usesMessages, hasLinks) =>
            {
                var options = new SimulationOptions
                {
                    Workers = workers,
                    Subdomains = subdomains,
                    Placement = new[] { Placement.Immediate, Placement.Hybrid, Placement.Deferred, Placement.Auto }[placement],
                    UsesMessages = usesMessages,
                    Network = hasLinks ? new SimulatedLink(1) : null,
                    Trace = true,
                };
                var result = Simulate(graph, options, scheduler);
                var trace = result.Schedule!;
                Assert.Equal(trace.Tasks, Simulate(graph, options, scheduler).Schedule!.Tasks);
                Assert.Equal(graph.Runs[0].Costs, trace.Tasks.Select(task => (task.End - task.Start) / 1e3));
                foreach (var (index, task) in trace.Tasks.Index())
                {
                    Assert.All(trace.DependenciesOf(index).ToArray().Select(earlier => trace.Tasks[earlier]),
                        earlier => Assert.True(earlier.End + (hasLinks && earlier.Worker != task.Worker ? 1000 : 0) <= task.Start));
                }

                var inTurn = trace.Tasks.OrderBy(task => (task.Worker, task.Start, task.End)).ToList();
                Assert.All(inTurn.Zip(inTurn.Skip(1)),
                    pair => Assert.True(pair.First.Worker < pair.Second.Worker || pair.First.End <= pair.Second.Start));
                Assert.Equal(result.Makespan * result.Workers, result.Split.Total);
                Assert.Equal(result.Split.Idle, trace.Idles.Sum(idle => idle.End - idle.Start) / 1e3);
            });

    [Theory]
    [InlineData("dataflow")]
    [InlineData("work-stealing")]
    [InlineData("critical-path")]
    [InlineData("random")]
    [InlineData("heft")]
    public void AGreedySchedulerMeetsGrahamsBound(string scheduler) =>
        Gen.Select(SampleGraphs.Random, Gen.Int[1, 9]).ForEach(300, (graph, workers) =>
        {
            // To heft, a worker with only costless tasks in its queue looks idle.
            if (scheduler == "heft")
                graph = new TaskGraph([graph.Runs[0] with { Costs = [.. graph.Runs[0].Costs.Select(cost => cost + 1)] }], graph.Source);
            var options = new SimulationOptions { Workers = workers, Placement = Placement.Deferred };
            var (work, path) = (graph.Work, graph.CriticalPath);
            double makespan = Simulate(graph, options, scheduler).Makespan;
            Assert.InRange(makespan, Math.Max(work / workers, path), ((work - path) / workers) + path + 1e-9);
        });

    [Theory]
    [MemberData(nameof(AllSchedulers))]
    public void ThousandsOfWorkersAreAllUsed(string scheduler)
    {
        var graph = TaskGraph.FromPattern("stencil", new PatternOptions { Width = 4096, Steps = 3, TaskCost = 1 });
        Assert.Equal(scheduler == "serial" ? graph.Work : 3, Simulate(graph, new SimulationOptions { Workers = 4096 }, scheduler).Makespan);
    }

    [Theory]
    [InlineData("fork-join", 10)]
    [InlineData("critical-path", 6)]
    public void ABarrierCostsTheSlowestOfEachPhase(string scheduler, double makespan)
    {
        var graph = SampleGraphs.Read("digraph { node [cost=1] a; d; node [cost=5] a -> c; b -> d }");
        Assert.Equal(makespan, Simulate(graph, new SimulationOptions { Workers = 2 }, scheduler).Makespan);
    }

    [Theory]
    [InlineData("dataflow")]
    [InlineData("work-stealing")]
    public void NoTaskIsStolenFromAnIdleHome(string scheduler)
    {
        var graph = TaskGraph.FromPattern("stencil", new PatternOptions { Width = 16, Imbalance = 1 });
        var schedule = Simulate(graph, new SimulationOptions { Workers = 16, Trace = true }, scheduler).Schedule!;
        Assert.All(schedule.Tasks, task => Assert.Equal(task.Tile, task.Worker));
    }

    [Fact]
    public void TheMachineCostsWhatItShould()
    {
        var graph = SampleGraphs.Read("digraph { node [cost=10, bytes=100]; a -> {b c} [bytes=8]; b [kind=dense] }");
        var two = new SimulationOptions { Workers = 2 };
        var link = new SimulatedLink(1, 4);
        var accelerated = two with { Accelerators = 1, AcceleratorSpeedup = 5 };
        Assert.Equal(20, Simulate(graph, two).Makespan);
        Assert.Equal(21, Simulate(graph, two with { Overhead = 0.5 }).Makespan);
        Assert.Equal(23, Simulate(graph, two with { Network = link }).Makespan);
        Assert.Equal(20, Simulate(graph, two with { Network = link, Nodes = 1 }).Makespan);
        Assert.Equal(30, Simulate(graph, two with { MemoryBandwidth = 10 }).Makespan);
        Assert.Equal(20, Simulate(graph, two with { MemoryBandwidth = 10, Nodes = 2 }).Makespan);
        Assert.Equal(6, Simulate(graph, accelerated, "heft").Makespan);
        Assert.Equal(20, Simulate(graph, accelerated with { AcceleratedKinds = ["dense"] }, "heft").Makespan);
        Assert.Equal(30, Simulate(graph, accelerated with { AcceleratorLink = new SimulatedLink(100) }, "heft").Makespan);
    }

    [Fact]
    public void AnActorTakesOneTurnAtATime()
    {
        // The messages from x and y reach the subdomain of p and q at the same moment.
        var graph = SampleGraphs.Read("digraph { w; x; y; p; q; r; s; t; u; x -> p; y -> q; w -> {r s t u} }");
        var options = new SimulationOptions { Workers = 9, Subdomains = 3, Placement = Placement.Immediate, UsesMessages = true };
        Assert.Equal(3, Simulate(graph, options).Makespan);
        Assert.Equal(2, Simulate(graph, options with { Placement = Placement.Deferred }).Makespan);
    }

    [Theory]
    [InlineData(Fault.Loses, "gives no worker its ready tasks, such as task 'a'")]
    [InlineData(Fault.Repeats, "task 'a' a second time")]
    [InlineData(Fault.Hurries, "task 'b' before it was ready")]
    [InlineData(Fault.Invents, "task 7, which does not exist")]
    public void AFaultySchedulerIsFoundOut(Fault fault, string message)
    {
        var options = new SimulationOptions { Scheduler = new Faulty(fault) };
        var graph = SampleGraphs.Read("digraph { a -> b }");
        var error = Assert.Throws<StallException>(() => Simulator.Run(graph, options, TestContext.Current.CancellationToken));
        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ASimulationCanBeCancelled() =>
        Assert.Throws<OperationCanceledException>(() => Simulator.Run(TaskGraph.FromPattern("fft"), null, new CancellationToken(true)));

    internal static SimulationResult Simulate(TaskGraph graph, SimulationOptions options, string scheduler = "dataflow") =>
        Simulator.Run(graph, options with { Scheduler = Schedulers.Create(scheduler) }, TestContext.Current.CancellationToken);

    public enum Fault
    {
        Loses = -1,
        Repeats = 0,
        Hurries = 1,
        Invents = 7,
    }

    /// <summary>Always hands out the task with the fault's number.</summary>
    private sealed class Faulty(Fault fault) : IScheduler
    {
        public void Start(ISchedulingContext run) => run.WakeAny();

        public void Ready(int task, int worker, bool workerIsFree)
        {
        }

        public bool TryTake(int worker, out int task) => (task = (int)fault) >= 0;
    }
}
