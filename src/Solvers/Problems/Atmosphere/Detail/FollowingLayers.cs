namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Adds faces to the layers where formulas jump or peak in the height.</summary>
internal static class FollowingLayers
{
    /// <summary>A layer is at most this share of its distance from a thin sheet, whose influence may end anywhere near it.</summary>
    private const double Growth = 0.25;

    /// <summary>A usual face that is nearer to a jump than this share of a layer gives way to it.</summary>
    private const double Near = 0.3;

    /// <summary>The usual layers if no formula needs others, or if too many would be needed.</summary>
    /// <param name="parts">The layers between two jumps that lie close together, if the most layers allow it.</param>
    public static VerticalGrid Of(VerticalGrid usual, IEnumerable<(ShellData? Data, Role Role)> given, ShellGrid grid, int parts, int most)
    {
        Formula[] formulas = [.. given.Where(each => each.Data?.Formula?.DependsOn(2) == true).SelectMany(
            each => each.Role.IsDiffusion ? [each.Data!.Formula!, each.Data.Formula!.Inverse] : new[] { each.Data!.Formula! })];
        Bounds[] ranges = [grid.Latitudes, new(-Math.PI, Math.PI), new(0, usual.Faces[^1])];
        double[] widths = [grid.Spacing, grid.Spacing, usual.Thicknesses.Max()];
        double[] planes = formulas.Length == 0 ? [] : JumpPlanes.Find(formulas, ranges, widths)[2];
        if (planes.Length == 0 || planes.Length >= most)
            return usual;
        double[] ends = [0, .. planes, usual.Faces[^1]];
        double[] faces = [.. usual.InnerFaces.Where((face, below) => DistanceTo(planes, face)
            > Near * Math.Min(usual.Thicknesses[below], usual.Thicknesses[below + 1])).Concat(ends).Order()];
        double[] sizes = [.. planes.Select((plane, at) => Math.Min(plane - ends[at], ends[at + 2] - plane) / parts)];
        List<double> graded = [0];
        for (int at = 1; at < faces.Length; at++)
            Halve(faces[at - 1], faces[at]);
        return graded.Count <= most + 1 ? new([.. graded]) : faces.Length <= most + 1 ? new(faces) : usual;

        void Halve(double bottom, double top)
        {
            bool isThick = false;
            for (int at = 0; at < planes.Length && !isThick; at++)
                isThick = top - bottom > 1.001 * (sizes[at] + (Growth * Math.Max(0, Math.Max(bottom - planes[at], planes[at] - top))));
            if (!isThick || graded.Count > most + 1)
            {
                graded.Add(top);
                return;
            }

            Halve(bottom, (bottom + top) / 2);
            Halve((bottom + top) / 2, top);
        }
    }

    private static double DistanceTo(double[] planes, double height) => planes.Min(plane => Math.Abs(plane - height));
}
