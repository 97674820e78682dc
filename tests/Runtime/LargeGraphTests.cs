using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>Graphs that are so large that workers list and compile them, or that each process lists only its part.</summary>
public sealed class LargeGraphTests
{
    private const int Tiles = 300, Stages = 12;

    private static readonly TaskKind Helper = new("helper");

    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 5)]
    public void WorkersMakeTheGraphThatTheCallerWould(int workers, int subdomains)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = workers, Subdomains = subdomains });
        var program = new StagedProgram(runtime, seed: workers);

        var alone = runtime.Compile(program.List(), TestToken);
        Assert.Empty(runtime.ExecutedTasks);
        var helped = runtime.Compile(program.List(), Helper, TestToken);

        Assert.True(runtime.ExecutedTasks[Helper.Name] > alone.TaskCount / TaskList.ChunkSize);
        Assert.Equal(Describe(alone), Describe(helped));
        helped.RunOrTimeOut();
        program.Verify(runs: 1);

        static IEnumerable<string> Describe(CompiledGraph graph) => Enumerable.Range(0, graph.Nodes.Length).Select(node =>
            $"{graph.Nodes[node]} {graph.Nodes.MessageOf(node)?.Bytes} after {string.Join(' ', graph.Predecessors[node].ToArray())} "
            + $"before {string.Join(' ', graph.Counters.SuccessorsOf(node).ToArray())}");
    }

    [Fact]
    public void AFailureWhileWorkersListComesOutAsItIs()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2 });
        var (graph, tiles) = (new GraphBuilder(), runtime.CreateTiles(Tiles * Stages));
        graph.AddEach(Heavy, tiles, _ => { }).Reads(tile => tile.Index < Tiles ? [] : throw new FormatException());

        Assert.Throws<FormatException>(() => runtime.Compile(graph, Helper, TestToken));
    }

    [Theory]
    [InlineData(2, "dataflow")]
    [InlineData(3, "planned")]
    [InlineData(5, "work-stealing")]
    [InlineData(8, "planned")]
    [InlineData(8, "dataflow")]
    public void ProcessesThatListOnlyTheirOwnTasksGiveTheSequentialResult(int processes, string scheduler)
    {
        const int Seeds = 3, Runs = 2;
        var results = MemoryLinks.Run(
            processes, rank => new RuntimeOptions { Workers = 1 + (rank % 2), Scheduler = Schedulers.Create(scheduler) }, runtime =>
            {
                for (int seed = 0; seed < Seeds; seed++)
                {
                    var program = new StagedProgram(runtime, (Seeds * processes) + seed);
                    var graph = runtime.Compile(program.List(), Helper, TestToken);
                    for (int run = 0; run < Runs; run++)
                        graph.RunOrTimeOut();
                    program.Verify(Runs);
                    Assert.Equal(Stages * runtime.CreateTiles(Tiles).Count(tile => tile.IsLocal), program.Declared);
                }

                return (runtime.Links, runtime.ExecutedTasks);
            });

        var (links, counts) = results[0];
        Assert.All(results, seen => Assert.Equal(links, seen.Links));
        Assert.Equal(links.Sum(link => link.Messages), counts["send"]);
        Assert.Equal(Seeds * Runs * Stages * (Tiles + 1), counts[Heavy.Name] + counts[Light.Name]);
    }

    [Fact]
    public void ProcessesThatListDifferentPartsAreToldSo()
    {
        var error = Assert.Throws<InvalidOperationException>(() => MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            var graph = new GraphBuilder("long");
            graph.AddEach(Heavy, runtime.CreateTiles((Tiles * Stages) + runtime.Process), _ => { });
            return runtime.Compile(graph, TestToken);
        }));

        Assert.Contains("process 1 is about to compile the graph 'long', but process 0 does something else", error.Message);
    }

    /// <summary>Loops over all tiles and single tasks, each of which mixes a block into another. Some reach into other tiles.</summary>
    private sealed class StagedProgram
    {
        private readonly Tiling tiles;
        private readonly Field<ulong>[] fields;
        private readonly List<Stage> stages = [];

        public StagedProgram(TaskRuntime runtime, int seed)
        {
            var random = new Random(seed);
            tiles = runtime.CreateTiles(Tiles);
            fields = [.. Enumerable.Range(0, 4).Select(field => runtime.Allocate<ulong>($"field {field % 2}", tiles, 1, field == 0))];
            for (int stage = 0; stage < 2 * Stages; stage++)
            {
                int? tile = stage % 2 == 0 ? null : random.Next(Tiles);
                stages.Add(new Stage(tile, random.Next(4), Shift(), tile is null ? random.Next(1, 4) : random.Next(4), Shift()));
            }

            int Shift() => random.Next(3) > 0 ? 0 : random.Next(2) == 0 ? Tiles - 1 : random.Next(Tiles);
        }

        /// <summary>The tasks whose declarations have been asked for.</summary>
        public int Declared { get; private set; }

        public GraphBuilder List()
        {
            var graph = new GraphBuilder("stages");
            foreach (var (number, stage) in stages.Index())
            {
                Kernel mix = task => task.Write(Target(task.Tile))[0] =
                    Mix(task.Read(Target(task.Tile))[0], task.Read(Source(task.Tile))[0], task.Tile.Index);
                if (stage.Tile is { } only)
                    graph.Add(Light, tiles[only], mix).Reads(Source(tiles[only])).Writes(Target(tiles[only]));
                else
                    graph.AddEach(number % 4 == 0 ? Heavy : Light, tiles, mix).Reads(tile => [Source(tile)]).Writes(tile => [Target(tile)])
                        .Each(_ => Declared++);

                Block<ulong> Source(Tile tile) => fields[stage.Source][(tile.Index + stage.SourceShift) % Tiles];

                Block<ulong> Target(Tile tile) => fields[stage.Target][(tile.Index + stage.TargetShift) % Tiles];
            }

            return graph;
        }

        public void Verify(int runs)
        {
            ulong[][] expected = [.. fields.Select(_ => new ulong[Tiles])];
            foreach (var stage in Enumerable.Repeat(stages, runs).SelectMany(all => all))
            {
                foreach (int tile in stage.Tile is { } only ? [only] : Enumerable.Range(0, Tiles))
                {
                    ref ulong target = ref expected[stage.Target][(tile + stage.TargetShift) % Tiles];
                    target = Mix(target, expected[stage.Source][(tile + stage.SourceShift) % Tiles], tile);
                }
            }

            Assert.Equal(expected, fields.Select(field => field.Gather()));
            Assert.Equal(expected[0], tiles.Select(tile => fields[0][tile].Values[0]));
        }

        private static ulong Mix(ulong target, ulong source, int tile) => (31 * target) + (1_000_003 * source) + (ulong)tile + 1;

        /// <param name="Tile">Null for a loop over all.</param>
        private sealed record Stage(int? Tile, int Source, int SourceShift, int Target, int TargetShift);
    }
}
