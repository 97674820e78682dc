using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime.Scheduling;

/// <summary>What every scheduler must survive. The random graphs, failures and allocations have classes of their own.</summary>
public sealed class EverySchedulerTests
{
    public static MatrixTheoryData<string, string> Strategies => new(SchedulerNames, ["immediate", "deferred", "auto"]);

    [Theory]
    [MemberData(nameof(Strategies))]
    public void ACancelledRunLeavesNothingBehindForAnotherGraphOrItself(string scheduler, string placement)
    {
        using var runtime = RuntimeFor(scheduler, placement, workers: 3);
        Action onTask = () => { };
        var large = new Sums(runtime, tileCount: 12, sweeps: 8, () => onTask());
        var small = new Sums(runtime, tileCount: 2, sweeps: 3);
        for (int round = 0; round < 10; round++)
        {
            using var cancellation = CancellationTokenSource.CreateLinkedTokenSource(TestToken);
            int left = 1 + (3 * round);
            onTask = () =>
            {
                // Later tasks wait for the signal too, or they could finish the graph before it is given.
                if (Interlocked.Decrement(ref left) <= 0)
                    cancellation.Cancel();
                Await(() => left > 0 || Worker.Current!.Pool.IsStopping);
            };
            Assert.Throws<OperationCanceledException>(() => large.Graph.Run(cancellation.Token));

            onTask = () => { };
            small.RunAndVerify();
            large.RunAndVerify();
        }
    }

    [Theory]
    [MemberData(nameof(Strategies))]
    public void GraphsOfDifferentSizesAlternateOnSixtyFourWorkers(string scheduler, string placement)
    {
        using var runtime = RuntimeFor(scheduler, placement, workers: 64);
        Sums[] graphs =
            [new(runtime, tileCount: 1, sweeps: 1), new(runtime, tileCount: 100, sweeps: 4), new(runtime, tileCount: 7, sweeps: 9)];
        for (int round = 0; round <= GraphCosts.LearningRuns; round++)
            Array.ForEach(graphs, graph => graph.RunAndVerify());
    }

    private static TaskRuntime RuntimeFor(string scheduler, string placement, int workers) => new(new RuntimeOptions
    {
        Scheduler = SchedulerNamed(scheduler),
        Placement = PlacementNamed(placement),
        Workers = workers,
        Subdomains = workers,
    });

    /// <summary>Sweeps that give each tile of a ring the sum of three tiles' values, so that all hold a power of three.</summary>
    private sealed class Sums
    {
        private readonly Block<long>[] results;
        private readonly long expected;
        private int executions;

        public Sums(TaskRuntime runtime, int tileCount, int sweeps, Action? onTask = null)
        {
            var tiles = runtime.CreateTiles(tileCount);
            Field<long>[] fields = [.. Enumerable.Range(0, sweeps + 1).Select(sweep => runtime.Allocate<long>($"sweep {sweep}", tiles, 1))];
            results = [.. fields[1..].SelectMany(field => tiles.Select(tile => field[tile]))];
            expected = tileCount * Enumerable.Range(1, sweeps).Sum(sweep => (long)Math.Pow(3, sweep));
            foreach (var tile in tiles)
                fields[0][tile].Values[0] = 1;
            Graph = runtime.Build(graph =>
            {
                foreach (var (index, result) in results.Index())
                {
                    var (sweep, tile) = Math.DivRem(index, tileCount);
                    Block<long>[] inputs = [.. Enumerable.Range(tile + tileCount - 1, 3).Select(at => fields[sweep][at % tileCount])];
                    graph.Add(sweep % 2 == 0 ? Heavy : Light, tiles[tile], task =>
                    {
                        onTask?.Invoke();
                        Interlocked.Increment(ref executions);
                        task.Write(result)[0] = inputs.Sum(input => task.Read(input)[0]);
                    }).Reads([.. inputs]).Writes(result);
                }
            });
        }

        public CompiledGraph Graph { get; }

        public void RunAndVerify()
        {
            executions = 0;
            Array.ForEach(results, result => result.Values.Clear());
            Graph.RunOrTimeOut();
            Assert.Equal((results.Length, expected), (executions, results.Sum(result => result.Values[0])));
        }
    }
}
