using System.Collections.Concurrent;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class PlacementTests
{
    [Fact]
    public void ImmediateTasksRunOnTheThreadThatMadeThemReady()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 4, Subdomains = 2 });
        var tiles = runtime.CreateTiles(16);
        var threads = runtime.Allocate<int>("threads", tiles, 1);
        var followers = new ConcurrentBag<(int Leader, int Follower)>();
        using var meeting = new Barrier(4);
        var graph = runtime.Build(graph =>
        {
            foreach (var tile in tiles)
            {
                graph.Add(Heavy, tile, task =>
                {
                    Assert.True(meeting.SignalAndWait(Patience));
                    task.Write(threads[tile])[0] = Environment.CurrentManagedThreadId;
                }).Writes(threads[tile]);
                for (int reader = 0; reader < 3; reader++)
                    graph.Add(Light, tile, task => followers.Add((task.Read(threads[tile])[0], Environment.CurrentManagedThreadId)))
                        .Reads(threads[tile]);
            }
        });

        graph.RunOrTimeOut();

        Assert.Equal(48, followers.Count);
        Assert.Equal(4, followers.DistinctBy(pair => pair.Leader).Count());
        Assert.All(followers, pair => Assert.Equal(pair.Leader, pair.Follower));
    }

    [Theory]
    [InlineData("immediate", "")]
    [InlineData("hybrid", "heavy")]
    [InlineData("light", "light")]
    [InlineData("deferred", "heavy,light")]
    public void OnlyDeferredKindsReachTheScheduler(string placement, string expected)
    {
        var seen = new ConcurrentDictionary<string, bool>();
        var scheduler = new WatchedScheduler { Admits = (kind, _) => kind is null || (seen[kind.Name] = true) };
        using var runtime = new TaskRuntime(
            new RuntimeOptions { Workers = 2, Scheduler = scheduler, Placement = PlacementNamed(placement) });

        runtime.Stencil(tileCount: 6, sweeps: 2).RunOrTimeOut();

        Assert.Equal(expected, string.Join(',', seen.Keys.Order()));
    }

    [Fact]
    public void WithEverythingImmediateNoTwoTasksOfASubdomainOverlap()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 6, Subdomains = 3, Placement = Placement.Immediate });
        var tiles = runtime.CreateTiles(9);
        var field = runtime.Allocate<int>("field", tiles, 1);
        int[] inside = new int[3];
        var graph = runtime.Build(graph =>
        {
            // Each subdomain hears from both others, so its messages arrive on several threads at once.
            for (int step = 0; step < 90; step++)
            {
                var tile = tiles[step * 4 % 9];
                graph.Add(Heavy, tile, _ =>
                {
                    Assert.Equal(1, Interlocked.Increment(ref inside[tile.Subdomain]));
                    Thread.Sleep(tile.Index % 2);
                    Interlocked.Decrement(ref inside[tile.Subdomain]);
                }).Reads(field[(tile.Index + 3) % 9]).Writes(field[tile]);
            }
        });

        for (int replay = 0; replay < 5; replay++)
            graph.RunOrTimeOut();
    }

    [Theory]
    [InlineData("immediate", 2, 2)]
    [InlineData("immediate", 4, 4)]
    [InlineData("deferred", 4, 1)]
    public void IndependentTasksAllGetAWorker(string placement, int workers, int subdomains)
    {
        using var runtime = new TaskRuntime(
            new RuntimeOptions { Workers = workers, Subdomains = subdomains, Placement = PlacementNamed(placement) });
        using var meeting = new Barrier(workers);
        var graph = runtime.Build(graph =>
        {
            foreach (var tile in runtime.CreateTiles(workers))
                graph.Add(Heavy, tile, _ => Assert.True(meeting.SignalAndWait(Patience)));
        });

        for (int replay = 0; replay < 100; replay++)
            graph.RunOrTimeOut();
    }

    [Fact]
    public void AnImmediateStencilSendsOneMessageForEachNeighbourAndSweep()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Subdomains = 3, Placement = Placement.Immediate });

        var messages = runtime.Stencil(tileCount: 12, sweeps: 3).Nodes.Messages;

        // The first sweep reads what was there before the run, and so needs only the starts.
        Assert.Equal(
            [
                "-1>0 ", "-1>1 ", "-1>2 ",
                "1>0 odd[4]", "0>1 odd[3]", "2>1 odd[8]", "1>2 odd[7]",
                "1>0 even[4]", "0>1 even[3]", "2>1 even[8]", "1>2 even[7]",
            ],
            messages.Select(message => $"{message.Sender}>{message.Receiver} {string.Join(' ', message.Data)}"));
    }

    [Fact]
    public void AMessageDoesNotWaitForItsSendersNextLoop()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Subdomains = 2 });
        var tiles = runtime.CreateTiles(2);
        Field<int> flux = runtime.Allocate<int>("flux", tiles, 1), result = runtime.Allocate<int>("result", tiles, 1);
        using var meeting = new Barrier(2);

        runtime.Build(graph =>
        {
            foreach (var tile in tiles)
                graph.Add(Light, tile, _ => { }).Writes(flux[tile]);
            foreach (var tile in tiles)
                graph.Add(Heavy, tile, _ => Assert.True(meeting.SignalAndWait(Patience))).Reads(flux[0]).Writes(result[tile]);
            graph.Add(Light, tiles[1], _ => { }).Reads(result[0]);
        }).RunOrTimeOut();
    }

    [Fact]
    public void TasksThatNeedTheSameOfASenderShareAMessage()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Subdomains = 2 });
        var tiles = runtime.CreateTiles(8);
        var facets = runtime.Allocate<double>("facets", tiles, 5);
        var graph = runtime.Build(graph =>
        {
            foreach (var tile in tiles)
                graph.Add(Light, tile, _ => { }).Writes(facets[tile]);
            foreach (var tile in tiles)
                graph.Add(Light, tile, _ => { }).Reads(facets[0], facets[1], facets[2], facets[3]);
        });

        var message = Assert.Single(graph.Nodes.Messages, message => message.Sender == 0);

        Assert.Equal([facets[0], facets[1], facets[2], facets[3]], message.Data.Cast<Block>().OrderBy(block => block.Tile.Index));
        Assert.Equal(4 * 5 * sizeof(double), message.Bytes);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AChainThatCrossesSubdomainsDoesNotWaitForAnother(bool secondStageIsHeavy)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 4, Subdomains = 2 });
        var tiles = runtime.CreateTiles(4);
        var data = runtime.Allocate<int>("data", tiles, 1);
        using var firstChainHasEnded = new ManualResetEventSlim();

        runtime.Build(graph =>
        {
            var second = secondStageIsHeavy ? Heavy : Light;
            graph.Add(Heavy, tiles[0], _ => { }).Writes(data[0]);
            graph.Add(Heavy, tiles[1], _ => Await(firstChainHasEnded)).Writes(data[1]);
            graph.Add(second, tiles[2], _ => firstChainHasEnded.Set()).Reads(data[0]);
            graph.Add(second, tiles[3], _ => { }).Reads(data[1]);
        }).RunOrTimeOut();
    }
}
