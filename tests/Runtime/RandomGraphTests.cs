using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class RandomGraphTests
{
    private const int Replays = GraphCosts.LearningRuns + 1;

    public static MatrixTheoryData<string, string> Strategies => new(SchedulerNames, ["immediate", "deferred", "hybrid", "auto", "light"]);

    [Theory]
    [MemberData(nameof(Strategies))]
    public void RandomGraphsGiveTheSequentialResultWithEachTaskRunOnce(string scheduler, string placement)
    {
        // Check.Sample seeds only its first case, so the cases are drawn from a seeded stream.
        var random = new PCG(1, 2024);
        foreach (int workers in new[] { 1, 2, 3, 8 })
        {
            foreach (var (subdomains, skew) in new (int, double?)[] { (1, null), (2, null), (3, 0.8), (5, null), (16, null) })
            {
                using var runtime = new TaskRuntime(new RuntimeOptions
                {
                    Scheduler = SchedulerNamed(scheduler),
                    Placement = PlacementNamed(placement),
                    Workers = workers,
                    Subdomains = subdomains,
                    Skew = skew,
                    Check = subdomains == 5,
                });
                for (int sample = 0; sample < 4; sample++)
                    Verify(runtime, RandomProgram.Draw(random), $"{workers} workers, {subdomains} subdomains, sample {sample}");
            }
        }
    }

    [Theory]
    [MemberData(nameof(Strategies))]
    public void SoTheyDoAcrossProcesses(string scheduler, string placement)
    {
        foreach (var (processes, subdomains) in new (int, int?)[] { (2, null), (3, 7), (5, 5) })
        {
            MemoryLinks.Run(processes, rank => new RuntimeOptions
            {
                Scheduler = SchedulerNamed(scheduler),
                Placement = PlacementNamed(placement),
                Workers = 1 + (rank % 2),
                Subdomains = subdomains,
                Check = processes == 3,
            }, runtime =>
            {
                var random = new PCG((uint)processes, (ulong)(scheduler.Length * placement.Length));
                for (int sample = 0; sample < 2; sample++)
                    Verify(runtime, RandomProgram.Draw(random), $"{processes} processes, sample {sample}");
                return 0;
            });
        }
    }

    [Fact]
    public void DependenciesOrderExactlyTheTasksThatConflict()
    {
        var random = new PCG(2, 2024);
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Subdomains = 3 });
        for (int sample = 0; sample < 60; sample++)
        {
            var program = RandomProgram.Draw(random);
            var graph = program.Compile(runtime, _ => { }, out _);
            int[] nodeOf = [.. Enumerable.Range(0, graph.Nodes.Length).Where(node => graph.Nodes[node].Kind is not null)];
            var ancestors = new Dictionary<int, HashSet<int>>();
            foreach (var (index, step) in program.Steps.Index())
            {
                List<int> direct = [];
                graph.FindDependencies(nodeOf[index], direct);
                int[] conflicts = [.. Enumerable.Range(0, index)
                    .Where(earlier => step.ConflictsWith(program.Steps[earlier])).Select(earlier => nodeOf[earlier])];
                ancestors[nodeOf[index]] = [.. direct, .. direct.SelectMany(node => ancestors[node])];
                Assert.Subset(conflicts.ToHashSet(), direct.ToHashSet());
                Assert.Superset(conflicts.ToHashSet(), ancestors[nodeOf[index]]);
            }
        }
    }

    private static void Verify(TaskRuntime runtime, RandomProgram program, string setting)
    {
        int[] executions = new int[program.Steps.Length];
        var graph = program.Compile(runtime, index => Interlocked.Increment(ref executions[index]), out var blocks);
        Assert.All(Enumerable.Range(0, graph.Nodes.Length), node => Assert.True(graph.Predecessors[node].ToArray().All(it => it < node)));
        ulong[] expected = new ulong[blocks.Length];
        long countedBefore = Counted();
        for (int replay = 1; replay <= Replays; replay++)
        {
            graph.RunOrTimeOut();
            program.ApplyInOrder(expected);
            Assert.True(blocks.Zip(expected)
                .All(pair => !(pair.First.Tile.IsLocal || pair.First.IsReplicated) || pair.First.Values[0] == pair.Second),
                $"The result differs: {setting}, replay {replay}.");
            Assert.True(executions.SequenceEqual(program.Steps.Select(step => blocks[step.Tile].Tile.IsLocal ? replay : 0)),
                $"A task did not run once: {setting}, replay {replay}.");
        }

        Assert.Equal(Replays * program.Steps.Length, Counted() - countedBefore);

        long Counted() => runtime.ExecutedTasks.GetValueOrDefault(Heavy.Name) + runtime.ExecutedTasks.GetValueOrDefault(Light.Name);
    }
}
