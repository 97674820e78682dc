using System.Collections.Concurrent;
using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime.Scheduling;

/// <summary>What each scheduler promises beyond a correct result.</summary>
public sealed class PolicyTests
{
    [Fact]
    public void ForkJoinHoldsALoopBackUntilTheLastOneHasEnded()
    {
        var run = new PaperRun(2);
        int quick = run.Add(), slow = run.Add(), next = run.Add(after: quick);
        var scheduler = Offer(run.Start("fork-join"), -1, quick, slow);
        Assert.Equal((quick, slow), (Take(scheduler, 0), Take(scheduler, 1)));

        scheduler.Ready(next, 0, workerIsFree: true);

        Assert.Equal((null, next), (Take(scheduler, 0), Take(scheduler, 1)));
    }

    [Theory]
    [InlineData("dataflow", false)]
    [InlineData("work-stealing", true)]
    public void AGraphThatIsBlockedInTimeGoesNewestFirstUnderDataflow(string other, bool isSame)
    {
        Assert.Equal(isSame, Order("dataflow", isBlocked: true).SequenceEqual(Order(other, isBlocked: false)));

        static int[] Order(string scheduler, bool isBlocked)
        {
            using var runtime = new TaskRuntime(
                new RuntimeOptions { Scheduler = Schedulers.Create(scheduler), Workers = 1, Placement = Placement.Deferred, Trace = true });
            var graph = runtime.Stencil(tileCount: 40, sweeps: 5);
            graph.IsBlockedInTime = isBlocked;
            graph.RunOrTimeOut();
            return [.. runtime.Recorded().Tasks.Index().OrderBy(task => task.Item.Start).Select(task => task.Index)];
        }
    }

    [Fact]
    public void ForkJoinHasBarriersBetweenIndependentSubdomains()
    {
        const int Tiles = 16, Loops = 4;
        using var runtime = new TaskRuntime(new RuntimeOptions { Scheduler = new SlowStart("fork-join"), Workers = 3, Subdomains = Tiles });
        var loops = new ConcurrentQueue<int>();
        var graph = Chains(runtime, Tiles, Loops, (_, loop) => loops.Enqueue(loop));
        for (int replay = 0; replay < 10; replay++)
        {
            loops.Clear();
            graph.RunOrTimeOut();
            Assert.Equal(loops.Order(), loops);
        }
    }

    [Theory]
    [InlineData("critical-path")]
    [InlineData("heft")]
    public void TheDearestPathToTheEndGoesFirst(string name)
    {
        var run = new PaperRun(1);
        int cheap = run.Add(1), dear = run.Add(5), gateway = run.Add(2);
        run.Add(4, after: gateway);
        Assert.Equal([gateway, dear, cheap], Drain(Offer(run.Start(name), -1, cheap, dear, gateway), 0));
    }

    [Theory]
    [InlineData(0.5, 1)]
    [InlineData(20, 0)]
    public void HeftMovesATaskOnlyIfThatEndsItSooner(double transfer, int expected)
    {
        var run = new PaperRun(2) { TransferCost = transfer };
        int first = run.Add(10), second = run.Add(1);
        var scheduler = Offer(run.Start("heft"), -1, first, second);
        Assert.Contains(second, Drain(scheduler, expected));
        Assert.Contains(expected, run.Woken);
    }

    [Fact]
    public void HeftFeedsAnAcceleratorUntilItsQueueOutweighsItsSpeed()
    {
        var run = new PaperRun(2) { Accelerators = 1, AcceleratedShare = 0.3 };
        var scheduler = Offer(run, "heft", count: 4);
        Assert.True(scheduler.TryTake(0, out int leftToTheProcessor));
        Assert.Equal(3, leftToTheProcessor);
        Assert.Equal([0, 1, 2], Drain(scheduler, 1));
    }

    [Theory]
    [InlineData("deferred")]
    [InlineData("hybrid")]
    [InlineData("auto")]
    public void OwnerNeverMovesATask(string placement)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            Scheduler = Schedulers.Create("owner"),
            Placement = PlacementNamed(placement),
            Workers = 3,
            Subdomains = 6,
            Skew = 0.8,
        });
        var graph = Chains(runtime, 40, 3, (tile, _) => Assert.Equal(tile.Subdomain / 2, Worker.Current!.Index));
        for (int replay = 0; replay < 10; replay++)
            graph.RunOrTimeOut();
        Assert.Equal(1200, runtime.ExecutedTasks.Values.Sum());
    }

    [Fact]
    public void AStealingWorkerTakesItsOwnNewestAndAnothersOldest()
    {
        var scheduler = Offer(new PaperRun(2), "work-stealing", count: 4, worker: 0);
        Assert.Equal((3, 0, 2, 1), (Take(scheduler, 0), Take(scheduler, 1), Take(scheduler, 0), Take(scheduler, 1)));
    }

    [Theory]
    [InlineData(4, 3)]
    [InlineData(4, 4)]
    [InlineData(70, 69)]
    [InlineData(70, 100)]
    public void AThiefEmptiesItsOwnNodeFirst(int perNode, int thief)
    {
        var run = new PaperRun(2 * perNode) { WorkersOnANode = perNode };
        int[] tasks = [.. Enumerable.Range(0, run.Workers).Select(home => run.Add(subdomain: home))];
        var scheduler = run.Start("work-stealing");
        foreach (int task in tasks)
            Offer(scheduler, worker: task, task);

        var taken = Drain(scheduler, thief);

        Assert.Equal(tasks, taken.Order());
        Assert.All(taken[..perNode], victim => Assert.Equal(run.NodeOf(thief), run.NodeOf(victim)));
    }

    [Theory]
    [InlineData("dataflow")]
    [InlineData("work-stealing")]
    public void ATaskGoesHomeWhoeverMadeItReady(string name)
    {
        var run = new PaperRun(2);
        int first = run.Add(subdomain: 0), second = run.Add(subdomain: 1);
        var scheduler = Offer(Offer(run.Start(name), worker: 1, first), worker: 0, second);
        Assert.Equal((second, first), (Take(scheduler, 1), Take(scheduler, 0)));
    }

    [Fact]
    public void WithOneWorkerASeedRepeatsItsOrder()
    {
        var first = OrderUnder("random", seed: 5);
        Assert.Equal(first, OrderUnder("random", seed: 5));
        Assert.NotEqual(first, OrderUnder("random", seed: 6));
    }

    [Fact]
    public void SerialKeepsTheSequentialOrder() =>
        Assert.All(OrderUnder("serial", 0).Chunk(64), replay => Assert.Equal(replay.Order(), replay));

    [Fact]
    public void APlanBalancesCostsAndNotCounts()
    {
        var run = new PaperRun(2);
        foreach (double cost in new double[] { 7, 1, 1, 1, 1, 1, 1, 1 })
            run.Add(cost);
        var scheduler = run.Start("planned");
        Assert.Equal([0], Drain(scheduler, 0));
        Assert.Equal(7, Drain(scheduler, 1).Count);
    }

    [Fact]
    public void APlanKeepsEveryDependencyAndWakesWhoeverWaits()
    {
        var random = new PCG(4, 2024);
        for (int sample = 0; sample < 200; sample++)
        {
            var run = new PaperRun(1 + (sample % 7)) { TransferCost = sample % 3 };
            foreach (var (cost, links) in Gen.Select(Gen.Int[0, 9], Gen.Int[0, 999].Array[0, 3]).Array[0, 60].Generate(random, null, out _))
                run.Add(cost, 0, run.TaskCount == 0 ? [] : [.. links.Select(link => link % run.TaskCount).Distinct()]);
            var scheduler = run.Start("planned");
            var finished = new List<int>();

            // A worker runs only when it is woken, and sleeps as soon as it gets nothing.
            for (int turn = 0; turn < run.Woken.Count; turn++)
            {
                while (scheduler.TryTake(run.Woken[turn], out int task))
                {
                    Assert.Subset(finished.ToHashSet(), run.PredecessorsOf(task).ToArray().ToHashSet());
                    finished.Add(task);
                }
            }

            Assert.Equal(Enumerable.Range(0, run.TaskCount), finished.Order());
        }
    }

    /// <summary>Loops over tiles, in which a task waits only for the one before it on its tile.</summary>
    private static CompiledGraph Chains(TaskRuntime runtime, int tileCount, int loops, Action<Tile, int> kernel) => runtime.Build(graph =>
    {
        var tiles = runtime.CreateTiles(tileCount);
        var field = runtime.Allocate<int>("field", tiles, 1);
        foreach (var (loop, tile) in Enumerable.Range(0, loops).SelectMany(_ => tiles, (loop, tile) => (loop, tile)))
            graph.Add(Heavy, tile, _ => kernel(tile, loop)).Writes(field[tile]);
    });

    private static List<int> OrderUnder(string name, int seed)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Scheduler = new SlowStart(name, seed), Workers = 1, Subdomains = 16 });
        var order = new List<int>();
        var graph = Chains(runtime, 16, 4, (tile, loop) => order.Add((16 * loop) + tile.Index));
        for (int replay = 0; replay < 3; replay++)
            graph.RunOrTimeOut();
        return order;
    }

    private static IScheduler Offer(PaperRun run, string name, int count, int worker = -1)
    {
        int[] tasks = [.. Enumerable.Range(0, count).Select(_ => run.Add())];
        return Offer(run.Start(name), worker, tasks);
    }

    private static IScheduler Offer(IScheduler scheduler, int worker, params int[] tasks)
    {
        foreach (int task in tasks)
            scheduler.Ready(task, worker, workerIsFree: false);
        return scheduler;
    }

    private static int? Take(IScheduler scheduler, int worker) => scheduler.TryTake(worker, out int task) ? task : null;

    private static List<int> Drain(IScheduler scheduler, int worker)
    {
        var tasks = new List<int>();
        while (scheduler.TryTake(worker, out int task))
            tasks.Add(task);
        return tasks;
    }

    /// <summary>A scheduler whose caller is held up between the messages that start a run, as by a busy machine.</summary>
    private sealed class SlowStart(string name, int seed = 0) : IScheduler
    {
        private readonly IScheduler inner = Schedulers.Create(name, seed);

        public void Start(ISchedulingContext run) => inner.Start(run);

        public void Ready(int task, int worker, bool workerIsFree)
        {
            if (worker < 0 && Random.Shared.Next(4) == 0)
                Thread.Sleep(2);
            inner.Ready(task, worker, workerIsFree);
        }

        public bool TryTake(int worker, out int task) => inner.TryTake(worker, out task);
    }
}
