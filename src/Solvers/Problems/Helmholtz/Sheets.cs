using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The error from walls that are too thin for <see cref="WallCells"/> to put in their place.</summary>
/// <remarks>Such a sheet holds u at 0 in each leaf that it passes through, and two grids may agree on that wrong place.</remarks>
internal sealed class Sheets(TreeGrid grid)
{
    private const int MostSamples = 1024;

    /// <summary>The largest change of u over half a cell beside a sheet, which is how far the sheet is off on average.</summary>
    public (double Size, double[] Place) Error(int channel)
    {
        var shift = grid.Model.Shifts[channel, channel]!;
        var leaves = grid.Model.IsIntegrated(shift) ? Find(shift.Formula, 0).ToList() : [];
        double[][] points =
        [
            .. from box in leaves.Where((_, at) => at % ((leaves.Count / MostSamples) + 1) == 0)
               where CubeBounds.Mean(shift, box) * box[0].Width * box[0].Width < -1
               from axis in Enumerable.Range(0, box.Length)
               from cells in (double[])[-0.5, -1, 0.5, 1]
               select box.Select((side, other) => Math.Clamp(side.Middle + (other == axis ? cells * side.Width : 0), 0, 1)).ToArray(),
        ];
        return points.Length == 0 ? (0, []) : new TreeFunction(grid).ValuesAt(points, channel).Chunk(2)
            .Select((pair, at) => (Size: Complex.Abs(pair[0] - pair[1]), points[2 * at])).MaxBy(each => each.Size);
    }

    private IEnumerable<Bounds[]> Find(Formula shift, int family) => Enumerable.Range(0, grid.Layout.Slots).SelectMany(slot =>
    {
        double cells = HelmholtzModel.CellsAt[grid.Tree[family].Level];
        Bounds[] box = [.. Enumerable.Range(0, grid.Layout.Dimension)
            .Select(axis => grid.Tree.Origin(family, axis) + grid.Layout.Digit(slot, axis))
            .Select(low => new Bounds(low / cells, (low + 1) / cells))];
        var range = CubeBounds.Enclose(shift, box, 1 / cells, 1).Value;
        return !(range.Min < -cells * cells && range.Max > range.Min / 4) ? []
            : grid.Tree.Child(family, slot) is >= 0 and int child ? Find(shift, child)
            : WallCells.Behind(shift, box) > range.Min / 4 ? [box]
            : [];
    });
}
