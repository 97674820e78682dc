using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

[Collection<Alone>]
public sealed class AllocationTests
{
    public static MatrixTheoryData<string, string> Strategies => new(SchedulerNames, ["immediate", "deferred", "hybrid", "auto"]);

    [Theory]
    [MemberData(nameof(Strategies))]
    public void AReplayAllocatesNothing(string scheduler, string placement)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            Scheduler = SchedulerNamed(scheduler),
            Placement = PlacementNamed(placement),
            Workers = 2,
            Subdomains = 4,
        });
        var graph = runtime.Stencil(tileCount: 40, sweeps: 6);
        using var timeout = new CancellationTokenSource(Patience);
        for (int run = 0; run <= GraphCosts.LearningRuns; run++)
            graph.Run(timeout.Token);

        // Queues grow in the first runs and the test host allocates now and then, but a run that allocates spoils every batch.
        long least = long.MaxValue;
        for (int batch = 0; batch < 100 && least > 0; batch++)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            for (int replay = 0; replay < 30; replay++)
                graph.Run(timeout.Token);
            least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        Assert.Equal(0, least);
    }
}
