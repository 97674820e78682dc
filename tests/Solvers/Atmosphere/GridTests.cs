using CsCheck;
using TaskSolver.Solvers.Atmosphere;

namespace TaskSolver.Tests.Solvers.Atmosphere;

public sealed class GridTests
{
    private static readonly Gen<ShellGrid> Grids = Gen.OneOf(
        Gen.Int[1, 45].Select(ShellGrid (cells) => new GnomonicGrid(1, cells)),
        Gen.Int[1, 19].Select(ShellGrid (cells) => new GnomonicGrid(6, cells)),
        Gen.Int[0, 3].Select(ShellGrid (refinements) => new IcosahedralGrid(refinements)));

    [Fact]
    public void NeighboursShareAnEdgeAndNeverAColour() => ForEveryGrid(grid =>
    {
        byte[] colours = grid.Colour();
        Point[] own = new Point[grid.Sides], others = new Point[grid.Sides];
        for (int cell = 0; cell < grid.Count; cell++)
        {
            grid.Corners(cell, own);
            Assert.True((own[1] - own[0]).Cross(own[2] - own[1]).Dot(grid.Centre(cell)) > 0);
            for (int side = 0; side < grid.Sides; side++)
            {
                int other = grid.Neighbour(cell, side);
                Assert.True(other >= 0 || grid.TotalArea < 4);
                if (other < 0)
                    continue;
                int back = Enumerable.Range(0, grid.Sides).Single(facing => grid.Neighbour(other, facing) == cell);
                grid.Corners(other, others);
                Assert.Equal(
                    0, (own[side] - others[(back + 1) % grid.Sides]).Length + (own[(side + 1) % grid.Sides] - others[back]).Length, 1e-14);
                Assert.NotEqual(colours[cell], colours[other]);
            }
        }
    });

    [Fact]
    public void ChildrenFillTheirParents() => ForEveryGrid(grid =>
    {
        Assert.Equal(grid.TotalArea, Enumerable.Range(0, grid.Count).Sum(grid.Area), 1e-12);
        if (grid.Coarser is not { } coarser)
            return;
        var children = Enumerable.Range(0, grid.Count).ToLookup(grid.Parent);
        Assert.Equal(coarser.Count, children.Count);
        Assert.All(children, family =>
        {
            Assert.Equal(coarser.Area(family.Key), family.Sum(grid.Area), 1e-13);
            Assert.Equal(coarser.DescendantsOf(family.Key).Cells(), family.SelectMany(cell => grid.DescendantsOf(cell).Cells()).Order());
        });
    });

    [Fact]
    public void TilesHoldEveryCellOnce() => Gen.Select(Grids, Gen.Int[1, 300]).ForEach(40, drawn =>
    {
        var (grid, most) = drawn;
        int[][] tiles = [.. grid.Partition(most).Select(part => part.Cells())];
        Assert.All(tiles, tile => Assert.InRange(tile.Length, 1, most));
        Assert.Equal(Enumerable.Range(0, grid.Count), tiles.SelectMany(tile => tile).Order());
    });

    [Fact]
    public void NoSizeCoarsensToThinCells()
    {
        for (int cells = 2; cells <= 600; cells++)
        {
            for (ShellGrid? grid = new GnomonicGrid(1, cells); grid is not null; grid = grid.Coarser)
            {
                int[] widths = [.. Enumerable.Range(0, grid.Shape[0]).Select(cell => grid.DescendantsOf(cell).Length)];
                Assert.InRange((double)widths.Max() / widths.Min(), 1, 5);
            }
        }
    }

    private static void ForEveryGrid(Action<ShellGrid> check) => Grids.ForEach(15, finest =>
    {
        for (var grid = finest; grid is not null; grid = grid.Coarser)
            check(grid);
    });
}
