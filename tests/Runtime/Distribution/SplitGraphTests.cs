using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class SplitGraphTests
{
    private static RuntimeOptions One(int rank) => new() { Workers = 1 };

    [Fact]
    public void EachSweepSendsOneMessageToEachNeighbourWithOnlyTheBlocksThatItReads()
    {
        var links = MemoryLinks.Run(3, One, runtime =>
        {
            runtime.Stencil(tileCount: 12, sweeps: 5).RunOrTimeOut();
            return runtime.Links;
        });

        const int Bytes = 5 * 3 * sizeof(double);
        Assert.All(links, seen => Assert.Equal([new(0, 1, 5, Bytes), new(1, 0, 5, Bytes), new(1, 2, 5, Bytes), new(2, 1, 5, Bytes)], seen));
    }

    [Fact]
    public unsafe void AProcessHoldsItsOwnBlocksAndCopiesOfThoseItReadsUntilTheFieldIsFreed()
    {
        string[] held = MemoryLinks.Run(3, One, runtime =>
        {
            var tiles = runtime.CreateTiles(9);
            var field = runtime.Allocate<int>("field", tiles, 1);
            runtime.Build(graph =>
            {
                foreach (var tile in tiles.Skip(1))
                    graph.Add(Heavy, tile, _ => { }).Reads(field[tile.Index - 1]);
            }).RunOrTimeOut();
            string before = string.Concat(field.Blocks.Select(block => block.Address == null ? '.' : 'x'));
            var foreign = field[runtime.Process == 0 ? 3 : 2];
            Assert.Contains("is held by process", Assert.Throws<InvalidOperationException>(() => foreign.Values.Length).Message);
            field.Dispose();
            Assert.All(field.Blocks, block => Assert.True(block.Address == null));
            return before;
        });

        Assert.Equal(["xxx......", "..xxxx...", ".....xxxx"], held);
    }

    [Theory]
    [InlineData("dataflow")]
    [InlineData("work-stealing")]
    public void BoundaryTilesGoFirst(string scheduler)
    {
        var orders = MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1, Scheduler = Schedulers.Create(scheduler) }, runtime =>
        {
            var tiles = runtime.CreateTiles(20);
            var field = runtime.Allocate<int>("field", tiles, 1);
            List<int> order = [];
            runtime.Build(graph =>
            {
                foreach (var tile in tiles)
                    graph.Add(Heavy, tile, _ => order.Add(tile.Index)).Writes(field[tile]);
                graph.Add(Heavy, tiles[5], _ => { }).Reads(field[15]);
                graph.Add(Heavy, tiles[15], _ => { }).Reads(field[5]);
            }).RunOrTimeOut();
            return order;
        });

        Assert.Equal([5, 15], orders.Select(order => order[0]));
    }

    [Fact]
    public void SubdomainsGoWithTheWorkers()
    {
        var owners = MemoryLinks.Run(3, rank => new RuntimeOptions { Workers = rank == 1 ? 3 : 1 },
            runtime => string.Concat(runtime.CreateTiles(10).Select(tile => tile.Process)));

        Assert.All(owners, seen => Assert.Equal("0011111122", seen));
        Assert.Equal("subdomains",
            Assert.Throws<InputException>(() => MemoryLinks.Run(3, _ => new RuntimeOptions { Subdomains = 2 }, _ => 0)).Key);
    }

    [Fact]
    public void ProcessesThatListDifferentGraphsAreToldSo()
    {
        var error = Assert.Throws<InvalidOperationException>(() => MemoryLinks.Run(2, One, runtime =>
        {
            runtime.Stencil(tileCount: 4, sweeps: 2 + runtime.Process).RunOrTimeOut();
            return 0;
        }));

        Assert.Contains("process 1 is about to run the graph 'stencil', but process 0 does something else", error.Message);
    }

    [Theory]
    [InlineData("dataflow")]
    [InlineData("planned")]
    public void AFailedTaskEndsTheRunThatWaitsForIt(string scheduler)
    {
        int ended = 0;
        var failure = Assert.Throws<TaskFailedException>(() => MemoryLinks.Run(2,
            _ => new RuntimeOptions { Workers = 2, Scheduler = Schedulers.Create(scheduler) }, runtime =>
            {
                var tiles = runtime.CreateTiles(2);
                var field = runtime.Allocate<int>("field", tiles, 1);
                var graph = runtime.Build(graph =>
                {
                    graph.Add(Heavy, tiles[1], _ => throw new FormatException("no")).Writes(field[1]);
                    graph.Add(Heavy, tiles[0], _ => { }).Reads(field[1]);
                });
                Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);
                Interlocked.Increment(ref ended);

                // The processes are out of step, so the runtime takes no further run.
                graph.RunOrTimeOut();
                return 0;
            }));

        Assert.IsType<FormatException>(failure.InnerException);
        Assert.Equal(2, ended);
    }
}
