using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class BalanceTests
{
    [Theory]
    [InlineData(1, null)]
    [InlineData(5, null)]
    [InlineData(3, 0.7)]
    public void EachSubdomainGetsItsShareToWithinOneTile(int subdomains, double? skew)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1, Subdomains = subdomains, Skew = skew });
        Gen.Double[0.001, 10].Array[1, 200].ForEach(100, weights =>
        {
            var tiles = runtime.CreateTiles(weights);
            Assert.Equal(tiles.Select(tile => tile.Subdomain).Order(), tiles.Select(tile => tile.Subdomain));
            for (int owner = 0; owner < subdomains; owner++)
            {
                double share = skew is not { } first ? 1.0 / subdomains : owner == 0 ? first : (1 - first) / (subdomains - 1);
                double owned = tiles.Where(tile => tile.Subdomain == owner).Sum(tile => weights[tile.Index]);
                Assert.Equal(share * weights.Sum(), owned, weights.Max() + 1e-9);
            }
        });
        Assert.All<double[]>([[], [0], [2, -1], [double.NaN]], weights =>
            Assert.Throws<ArgumentException>(() => runtime.CreateTiles(weights)));
    }

    [Fact]
    public void AHandoverBringsTheDataToAnotherProcess() =>
        Assert.All(MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, HandOver), seen =>
            Assert.Equal(("10 11 12 13", 1, 3), seen));

    private static (string Values, long Moves, long Handovers) HandOver(TaskRuntime runtime)
    {
        Tiling before = runtime.CreateTiles(4), after = runtime.CreateTiles([9, 1, 1, 1]);
        Field<int> old = runtime.Allocate<int>("old", before, 1), fresh = runtime.Allocate<int>("fresh", after, 1);
        runtime.Build(graph =>
        {
            foreach (var tile in before)
                graph.Add(Heavy, tile, task => task.Write(old[tile])[0] = 10 + tile.Index).Writes(old[tile]);
            foreach (var (former, heir) in before.Zip(after))
                graph.AddHandover(former, heir, task => task.Read(old[former]).CopyTo(task.Write(fresh[heir]))).Reads(old[former])
                    .Writes(fresh[heir]);
        }).RunOrTimeOut();
        return (string.Join(' ', fresh.Gather()), runtime.ExecutedTasks["move"], runtime.ExecutedTasks["handover"]);
    }
}
