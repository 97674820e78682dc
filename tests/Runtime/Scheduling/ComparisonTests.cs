using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime.Scheduling;

public sealed class ComparisonTests
{
    private static readonly ComparisonOptions Brief = new() { Rounds = 4, SampleTime = TimeSpan.Zero };

    [Fact]
    public void EachRoundSetsEveryContenderUpOnceAndAlone()
    {
        var turns = new List<(int Round, string Name)>();
        var disposals = new List<MemoryStream>();
        var contenders = Schedulers.Names.Select(name => new Contender(name, new() { Scheduler = Schedulers.Create(name) }, runtime =>
        {
            Assert.All(disposals, earlier => Assert.False(earlier.CanRead));
            disposals.Add(new MemoryStream());
            return new Workload(runtime.Stencil(tileCount: 4, sweeps: 2).RunOrTimeOut) { Resources = disposals[^1] };
        }));

        var ranking = Comparison.Run(contenders, Brief with { OnTurn = (round, it) => turns.Add((round, it.Name)) }, TestToken);

        Assert.Equal(5 * Schedulers.Names.Count, disposals.Count);
        string[][] rounds = [.. turns.GroupBy(turn => turn.Round, turn => turn.Name).Select(round => round.ToArray())];
        Assert.All(rounds, round => Assert.Equal(Schedulers.Names.Order(), round.Order()));
        Assert.Distinct(rounds.Select(round => string.Join(' ', round)));
        Assert.All(ranking, it => Assert.Equal(1, it.WorkShare + it.OverheadShare + it.IdleShare + it.CommunicationShare, 1e-9));
    }

    [Theory]
    [InlineData("dataflow", 1)]
    [InlineData("planned", GraphCosts.LearningRuns)]
    public void TheSampleIsTakenAfterTheLearningAndWithoutTheClock(string scheduler, int warmUps)
    {
        var timed = new List<bool>();
        var contender = new Contender("", new() { Scheduler = Schedulers.Create(scheduler) }, runtime =>
        {
            var graph = runtime.Single(_ => timed.Add(Worker.Current!.Pool.IsTimed));
            return new Workload(graph.RunOrTimeOut);
        });

        Measurement.Take(contender, TimeSpan.Zero, splitsTime: true, TestToken);

        Assert.Equal([.. Enumerable.Repeat(warmUps > 1, warmUps), false, true], timed);
    }

    [Fact]
    public void AChecksumThatDiffersWithinItsGroupOrBetweenRoundsIsSingledOut()
    {
        int calls = 0;
        Contender[] contenders =
        [
            Giving("wrong", () => "b"), Giving("one", () => "a"), Giving("two", () => "a"),
            Giving("flaky", () => ++calls == 3 ? "c" : "a"), Giving("apart", () => "d") with { ChecksumGroup = "other" },
        ];

        var ranking = Comparison.Run(contenders, Brief, TestToken);

        Assert.Equal(["flaky", "wrong"], ranking.Where(it => !it.ChecksumAgrees).Select(it => it.Contender.Name).Order());
    }

    [Fact]
    public void OnlyAClearGapIsCalledSlower()
    {
        var ranking = Rank([20, 21, 22, 23, 24], [10, 12, 14, 16, 18], [11, 13, 15, 17, 900]);
        Assert.Equal([(14, 4, false), (15, 4, false), (22, 2, true)],
            ranking.Select(it => (it.MedianSeconds, it.SpreadSeconds, it.IsSlower)));
    }

    // The one-sided critical values of U at 5% and at 1%, as in the usual tables.
    [Theory]
    [InlineData(2, 2, -1)]
    [InlineData(3, 2, 0)]
    [InlineData(5, 2, 4)]
    [InlineData(7, 2, 11)]
    [InlineData(20, 2, 138)]
    [InlineData(10, 6, 19)]
    [InlineData(20, 6, 114)]
    public void TheCriticalValuesAreThoseOfTheTables(int rounds, int contenders, int upsets) =>
        Assert.Equal(upsets, Statistics.MostUpsets(rounds, contenders));

    [Theory]
    [InlineData(2)]
    [InlineData(12)]
    public void AmongEqualsAContenderIsCalledSlowerAtMostOneTimeInTwenty(int contenders)
    {
        const int Trials = 1000;
        var random = new PCG(3, 2024);
        var noise = Gen.Double.Unit.Select(share => 1 / (1.001 - share)).Array[7].Array[contenders];
        int alarms = Enumerable.Range(0, Trials).Sum(_ => Rank(noise.Generate(random, null, out var _)).Count(it => it.IsSlower));

        // Two standard deviations above the risk.
        Assert.InRange((double)alarms / Trials / contenders, 0.001, 0.06);
    }

    private static Contender Giving(string name, Func<string> checksum) =>
        new(name, new() { Workers = 1 }, _ => new Workload(() => { }) { Checksum = checksum });

    private static Standing[] Rank(params double[][] samples) => Comparison.Rank(
        [.. samples.Select(_ => Giving("", () => ""))],
        [.. samples.Select(own => Array.ConvertAll(own, seconds => new Measurement(seconds)))]);
}
