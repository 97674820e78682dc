using CsCheck;
using TaskSolver.Runtime;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class RandomGraphTests
{
    private const int Replays = GraphCosts.LearningRuns + 1;
    private const int FieldCount = 2;

    private static readonly Gen<Program> Programs =
        from tiles in Gen.Int[1, 12]
        let block = Gen.Int[0, FieldCount * tiles - 1]
        from steps in Gen.Select(Gen.Int[0, tiles - 1], Gen.Bool, block.Array[0, 4], block.Array[0, 2])
            .Select((tile, isHeavy, reads, writes) => new Step(tile, isHeavy, reads, writes)).Array[0, 150]
        select new Program(tiles, steps);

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
                    Verify(runtime, Programs.Generate(random, null, out _), $"{workers} workers, {subdomains} subdomains, sample {sample}");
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
                    Verify(runtime, Programs.Generate(random, null, out _), $"{processes} processes, sample {sample}");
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
            var program = Programs.Generate(random, null, out _);
            var graph = Compile(runtime, program, new int[program.Steps.Length], out _);
            int[] nodeOf = [.. Enumerable.Range(0, graph.Nodes.Length).Where(node => graph.Nodes[node].Kind is not null)];
            var ancestors = new Dictionary<int, HashSet<int>>();
            foreach (var (index, step) in program.Steps.Index())
            {
                int[] direct = graph.Dependencies[nodeOf[index]].ToArray();
                int[] conflicts = [.. Enumerable.Range(0, index)
                    .Where(earlier => step.ConflictsWith(program.Steps[earlier])).Select(earlier => nodeOf[earlier])];
                ancestors[nodeOf[index]] = [.. direct, .. direct.SelectMany(node => ancestors[node])];
                Assert.Subset(conflicts.ToHashSet(), direct.ToHashSet());
                Assert.Superset(conflicts.ToHashSet(), ancestors[nodeOf[index]]);
            }
        }
    }

    private static void Verify(TaskRuntime runtime, Program program, string setting)
    {
        int[] executions = new int[program.Steps.Length];
        var graph = Compile(runtime, program, executions, out var blocks);
        Assert.All(Enumerable.Range(0, graph.Nodes.Length), node => Assert.True(graph.Predecessors[node].ToArray().All(it => it < node)));
        ulong[] expected = new ulong[blocks.Length];
        long countedBefore = Counted();
        for (int replay = 1; replay <= Replays; replay++)
        {
            graph.RunOrTimeOut();
            foreach (var (index, step) in program.Steps.Index())
                step.Apply(index, block => expected[block], (block, value) => expected[block] = value);
            Assert.True(blocks.Zip(expected)
                .All(pair => !(pair.First.Tile.IsLocal || pair.First.IsReplicated) || pair.First.Values[0] == pair.Second),
                $"The result differs: {setting}, replay {replay}.");
            Assert.True(executions.SequenceEqual(program.Steps.Select(step => blocks[step.Tile].Tile.IsLocal ? replay : 0)),
                $"A task did not run once: {setting}, replay {replay}.");
        }

        Assert.Equal(Replays * program.Steps.Length, Counted() - countedBefore);

        long Counted() => runtime.ExecutedTasks.GetValueOrDefault(Heavy.Name) + runtime.ExecutedTasks.GetValueOrDefault(Light.Name);
    }

    private static CompiledGraph Compile(TaskRuntime runtime, Program program, int[] executions, out Block<ulong>[] allBlocks)
    {
        var tiles = runtime.CreateTiles(program.Tiles);
        var blocks = allBlocks = [.. Enumerable.Range(0, FieldCount)
            .Select(field => runtime.Allocate<ulong>($"field {field}", tiles, 1, replicated: field == 1))
            .SelectMany(field => tiles.Select(tile => field[tile]))];
        return runtime.Build(graph =>
        {
            foreach (var (index, step) in program.Steps.Index())
            {
                graph.Add(step.IsHeavy ? Heavy : Light, tiles[step.Tile], task =>
                {
                    Interlocked.Increment(ref executions[index]);

                    // Without this, one worker would finish so small a graph before a second had woken.
                    if (index % 16 == 0)
                        Thread.Yield();
                    step.Apply(index, block => task.Read(blocks[block])[0], (block, value) => task.Write(blocks[block])[0] = value);
                }).Reads([.. step.Reads.Select(block => blocks[block])]).Writes([.. step.Writes.Select(block => blocks[block])]);
            }
        });
    }

    private sealed record Program(int Tiles, Step[] Steps);

    private sealed record Step(int Tile, bool IsHeavy, int[] Reads, int[] Writes)
    {
        /// <summary>Hashes what the step sees into what it writes, so that a wrong order changes the result.</summary>
        public void Apply(int index, Func<int, ulong> read, Action<int, ulong> write)
        {
            ulong hash = Reads.Aggregate((ulong)index + 1, (sum, block) => Mix(sum, read(block)));
            foreach (int block in Writes)
                write(block, Mix(hash, read(block)));
        }

        public bool ConflictsWith(Step other) =>
            Writes.Intersect([.. other.Reads, .. other.Writes]).Any() || Reads.Intersect(other.Writes).Any();

        private static ulong Mix(ulong first, ulong second) =>
            ulong.RotateLeft(first * 0x9E3779B97F4A7C15, 29) + second * 0xBF58476D1CE4E5B9;
    }
}
