using System.Diagnostics;
using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime.Scheduling;

public sealed class CostTests
{
    private static readonly Dictionary<string, double> Costs = new() { ["large"] = 100e-6, ["middle"] = 6e-6, ["tiny"] = 0.1e-6 };

    [Fact]
    public void AnOutlierOfFiveHundredFoldInTwentySamplesMovesAnEstimateByUnderATenth()
    {
        var random = new PCG(6, 2024);
        for (int sample = 0; sample < 200; sample++)
        {
            double[] times = Gen.Double[0.7, 1.3].Array[20].Generate(random, null, out _);
            double before = Estimate(times);
            times[sample % 20] *= 500;
            Assert.InRange(Estimate(times) / before, 1 - 1e-12, 1.1);
        }
    }

    [Fact]
    public void AnEstimateFollowsALastingChange() =>
        Assert.Equal(3, Estimate([.. Enumerable.Repeat(1.0, 99), .. Enumerable.Repeat(3.0, 40)]));

    [Fact]
    public void CostsAreLearnedByKindAndSizeAndServeTheNextGraph()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
        var tiles = runtime.CreateTiles(2);
        var field = runtime.Allocate<double>("field", tiles, tile => tile.Index == 0 ? 100 : 10_000);
        var model = new CostModel();
        var first = new GraphCosts(Graph(), model);

        // Node 0 is the message that starts the run. The large tile is not dearer in proportion to its size.
        double[] seconds = [0, 1, 3, 0.5, 0.25];
        for (int node = 0; node < seconds.Length; node++)
            first.Ticks[node] = (long)(seconds[node] * Stopwatch.Frequency);

        Assert.True(first.Learn());
        Assert.False(first.Learn());
        Assert.Equal(seconds, new GraphCosts(Graph(), model).Seconds.Select(cost => Math.Round(cost, 6)));

        CompiledGraph Graph() => runtime.Build(graph =>
        {
            foreach (var (kind, tile) in new[] { Heavy, Light }.SelectMany(_ => tiles, (kind, tile) => (kind, tile)))
                graph.Add(kind, tile, _ => { }).Writes(field[tile]);
        });
    }

    [Theory]
    [InlineData(2, 0.3, "large middle")]
    [InlineData(2, 0, "large")]
    [InlineData(1, 0.3, "")]
    public void AutoDefersMoreWhileWorkersIdle(int workers, double idle, string deferred)
    {
        var auto = new AutoPlacement(workers);
        var run = new TimeSplit(1 - idle, 0, idle, 0);
        for (int earlier = 0; earlier < 4; earlier++)
            auto.Next(Costs, run, isFinal: false);
        Assert.Equal(deferred, string.Join(' ', auto.Next(Costs, run, isFinal: false).Order()));
    }

    [Fact]
    public void AutoReturnsToItsFastestChoice()
    {
        var auto = new AutoPlacement(2);
        var fastest = auto.Next(Costs, default, isFinal: false);
        Assert.NotEqual(fastest, auto.Next(Costs, new TimeSplit(1, 0, 1, 0), isFinal: false));
        Assert.Equal(fastest, auto.Next(Costs, new TimeSplit(1, 1, 1, 0), isFinal: true));
    }

    [Fact]
    public void AutoChangesWhatReachesTheSchedulerAndThenStopsTiming()
    {
        int offered = 0;
        var scheduler = new WatchedScheduler { Admits = (kind, _) => (offered += kind is null ? 0 : 1) >= 0 };
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Scheduler = scheduler, Placement = Placement.Auto });
        var graph = runtime.Stencil(tileCount: 5, sweeps: 2);
        for (int run = 0; run < GraphCosts.LearningRuns; run++)
            graph.RunOrTimeOut();
        var learned = runtime.TimeSplit;

        graph.RunOrTimeOut();

        // Only the first run was hybrid: one worker has nothing to balance.
        Assert.Equal((5, 0, learned), (offered, runtime.DeferredKinds!.Count, runtime.TimeSplit));
    }

    [Theory]
    [InlineData(2, 0.9, "90 10")]
    [InlineData(4, 0.7, "70 10 10 10")]
    [InlineData(3, 0.1, "10 45 45")]
    [InlineData(2, 0.999, "100")]
    public void ASkewGivesTheFirstSubdomainItsShare(int subdomains, double skew, string counts)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Subdomains = subdomains, Skew = skew });
        Assert.Equal(counts, string.Join(' ', runtime.CreateTiles(100).CountBy(tile => tile.Subdomain).Select(owned => owned.Value)));
    }

    private static double Estimate(double[] samples)
    {
        var estimate = new CostEstimate();
        Array.ForEach(samples, estimate.Add);
        return estimate.Value!.Value;
    }
}
