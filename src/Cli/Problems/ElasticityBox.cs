namespace TaskSolver.Cli;

/// <summary>The mesh options of an elastic body. A slender box gets cells of its own choice, since long ones stall the iteration.</summary>
internal static class ElasticityBox
{
    /// <summary>Up to this ratio of its sides, a box has the usual cells, of which there are so many.</summary>
    private const double Stout = 4, UsualCells = 8 * 8 * 8;

    public static IReadOnlyList<Setting> Settings { get; } =
    [
        .. MeshRequest.SolidSettings.Select(setting =>
            setting.Name == "cells" ? setting with { Default = "8, or about 512 near-cubes in a slender box" } : setting),
    ];

    public static MeshRequest Read(Inputs inputs)
    {
        var mesh = inputs.Read(new MeshRequest { Dimension = 3 });
        if (inputs.Has("cells") || inputs.Has("mesh") || inputs.Last("domain") is not { } domain)
            return mesh;
        double[] sides = [.. BoxValues.Domain(domain).Select(extent => extent.Max - extent.Min)];
        if (sides.Length == 3 && sides.Min() > 0 && sides.Max() > Stout * sides.Min() && double.IsFinite(sides.Max() / sides.Min()))
        {
            var cells = (Setting<MeshRequest>)Settings.Single(setting => setting.Name == "cells");
            cells.Read(mesh, domain.WithText(string.Join('x', NearCubes(sides))));
        }

        return mesh;
    }

    /// <summary>The thinnest axis goes first, so that the others make up for it if it has less than one cell's length.</summary>
    private static int[] NearCubes(double[] sides)
    {
        int[] counts = new int[3], axes = [.. Enumerable.Range(0, 3).OrderBy(axis => sides[axis])];
        double left = UsualCells;
        for (int at = 0; at < 3; at++)
        {
            double ratios = axes[at..].Aggregate(1.0, (product, axis) => product * sides[axis] / sides[axes[at]]);
            counts[axes[at]] = Math.Max(1, (int)Math.Round(Math.Pow(left / ratios, 1.0 / (3 - at))));
            left /= counts[axes[at]];
        }

        return counts;
    }
}
