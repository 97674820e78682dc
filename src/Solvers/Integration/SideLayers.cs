using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Integration;

/// <summary>The rate k at which a side's effect fades like exp(−k · distance) from a point of that side.</summary>
internal delegate double FadingRate(double x, double y, double z);

/// <summary>Adds thinner cells towards the sides whose effect on the solution fades within a cell.</summary>
internal static class SideLayers
{
    /// <summary>Towards a side, widths fall by this factor from one cell to the next.</summary>
    private const double Growth = 3;

    /// <summary>The thinnest cell at a side, as a share of its coordinates.</summary>
    private const double Thinnest = 1e-9;

    /// <summary>For each axis, the coordinates of the cells' ends. Null if the mesh will do.</summary>
    /// <param name="rateOf">For each side. Null if it has no layer.</param>
    /// <param name="varies">Whether a rate may vary along its side.</param>
    public static double[][]? Resolving(BoxMesh mesh, int degree, Func<int, FadingRate?> rateOf, bool varies)
    {
        double[][] graded = [.. Enumerable.Range(0, mesh.Dimension).Select(axis => (double[])
        [
            .. Enumerable.Range(0, mesh.Cells[axis] + 1).Select(line => mesh.Coordinate(axis, line))
                .Concat(LinesAt(2 * axis)).Concat(LinesAt((2 * axis) + 1)).Order(),
        ])];
        return graded.Where((own, axis) => own.Length > mesh.Cells[axis] + 1).Any() ? graded : null;

        IEnumerable<double> LinesAt(int side) => rateOf(side) is { } rate ? Lines(mesh, degree, side, rate, varies) : [];
    }

    /// <summary>A cell resolves about p times the length within which the layer fades.</summary>
    private static IEnumerable<double> Lines(BoxMesh mesh, int degree, int side, FadingRate rate, bool varies)
    {
        var (axis, (min, max)) = (side / 2, mesh.Domain[side / 2]);
        var layer = new Box(default, mesh.Cells).Layer(side);
        double width = mesh.Width(axis) * mesh.RelativeWidth(axis, layer.Start[axis]), steepest = 0;
        for (int facet = 0; facet < (varies ? layer.Size.Volume : 1); facet++)
        {
            var cell = layer.Unflatten(facet);
            double own = rate(Along(cell, 0), Along(cell, 1), Along(cell, 2));
            steepest = own > steepest ? own : steepest;
        }

        double first = Math.Max(Math.Max(degree, 1) / steepest / 2, Thinnest * Math.Max(-min, max));
        for (double distance = first; 2 * distance < width && Growth * first < width; distance *= Growth)
            yield return side % 2 == 0 ? min + distance : max - distance;

        double Along(Index3 cell, int other) => other == mesh.Dimension ? 0 : mesh.Coordinate(
            other, cell[other] + (other != axis ? 0.5 : side % 2 == 0 ? mesh.Nudge(axis) : 1 - mesh.Nudge(axis)));
    }
}
