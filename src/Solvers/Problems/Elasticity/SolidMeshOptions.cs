namespace TaskSolver.Solvers.Elasticity;

/// <summary>The mesh options of an elastic body. A slender box gets cells of its own choice, since long ones stall the iteration.</summary>
internal sealed class SolidMeshOptions : MeshOptions
{
    /// <summary>Up to this ratio of its sides, a box has the usual cells, of which there are so many.</summary>
    private const double Stout = 4, UsualCount = 8 * 8 * 8;

    [Option("The box's dimension", Name = "dim", Placeholder = "3")]
    public override int? Dimension { get; set; } = 3;

    [Option("The box's cells along all axes, or along each",
        Placeholder = "N|NxNxN", Default = "8, or about 512 near-cubes in a slender box")]
    public override IReadOnlyList<int>? Cells { get; set; }

    [Option("The tetrahedra in each cell of the box", Placeholder = "six|five", Default = "six")]
    public override BoxSplit? Split { get; set; }

    protected override IReadOnlyList<int> UsualCells(int axes)
    {
        double[] sides = [.. Domain.Select(extent => extent.Max - extent.Min)];
        return sides.Length == 3 && sides.Min() > 0 && sides.Max() > Stout * sides.Min() && double.IsFinite(sides.Max() / sides.Min())
            ? NearCubes(sides)
            : base.UsualCells(axes);
    }

    /// <summary>The thinnest axis goes first, so that the others make up for it if it has less than one cell's length.</summary>
    private static int[] NearCubes(double[] sides)
    {
        int[] counts = new int[3], axes = [.. Enumerable.Range(0, 3).OrderBy(axis => sides[axis])];
        double left = UsualCount;
        for (int at = 0; at < 3; at++)
        {
            double ratios = axes[at..].Aggregate(1.0, (product, axis) => product * sides[axis] / sides[axes[at]]);
            counts[axes[at]] = Math.Max(1, (int)Math.Round(Math.Pow(left / ratios, 1.0 / (3 - at))));
            left /= counts[axes[at]];
        }

        return counts;
    }
}
