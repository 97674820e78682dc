using TaskSolver.Tests.Runtime;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers;

public sealed class SumTreeTests
{
    [Theory]
    [InlineData(2, 7)]
    [InlineData(5, 3)]
    [InlineData(7, 101)]
    [InlineData(8, 64)]
    public void EveryProcessGetsTheBitsOfTheHalvingTree(int processes, int tiles)
    {
        double expected = Halving(0, tiles);

        Assert.All(Add(processes, tiles), result => Assert.Equal(expected, result.Total));

        static double Halving(int first, int count) =>
            count == 1 ? PartOf(first) : Halving(first, count / 2) + Halving(first + (count / 2), count - (count / 2));
    }

    [Fact]
    public void NoProcessHearsFromMoreThanTheLogarithmOfTheirNumberOrTellsMoreThanThree()
    {
        var links = Add(processes: 8, tiles: 64)[0].Links;

        Assert.Equal(2 * 7, links.Sum(link => link.Messages));
        Assert.All(links.GroupBy(link => link.Receiver), heard => Assert.InRange(heard.Sum(link => link.Messages), 1, 3));
        Assert.All(links.GroupBy(link => link.Sender), told => Assert.InRange(told.Sum(link => link.Messages), 1, 3));
    }

    /// <summary>Their sizes differ so much that another order of the additions gives other bits.</summary>
    private static double PartOf(int tile) => Math.Sin(tile + 1) * Math.Pow(10, tile % 9);

    private static (double Total, IReadOnlyList<LinkUsage> Links)[] Add(int processes, int tiles) =>
        MemoryLinks.Run(processes, _ => new RuntimeOptions { Workers = 1 }, runtime =>
        {
            var pass = new TilePass(runtime, "parts", TaskKinds.Reduction, runtime.CreateTiles(tiles));
            return (pass.Sum(1, (task, part) => part[0] = PartOf(task.Tile.Index), TestToken)[0], runtime.Links);
        });
}
