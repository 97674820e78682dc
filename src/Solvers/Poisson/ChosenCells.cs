using TaskSolver.Solvers.Integration;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The cells if the user gave none: they follow the jumps of K and c, and the layers that c makes at the sides.</summary>
internal static class ChosenCells
{
    /// <summary>In 3D, about five times the usual number.</summary>
    public const double Most = 160_000;

    /// <summary>Towards a side, widths fall by this factor from one cell to the next.</summary>
    private const double Growth = 3;

    /// <summary>The thinnest cell at a side, as a share of its coordinates.</summary>
    private const double Thinnest = 1e-9;

    /// <param name="usual">The equal cells that smooth coefficients get.</param>
    public static BoxMesh For(PoissonModel model, BoxMesh usual)
    {
        var mesh = GridLines.Following([model.Diffusion, model.Reaction], usual, Most) is { } lines ? new BoxMesh(usual, lines) : usual;
        if (model.Reaction.IsZero)
            return mesh;
        double[][] graded = [.. Enumerable.Range(0, mesh.Dimension).Select(axis => (double[])
        [
            .. Enumerable.Range(0, mesh.Cells[axis] + 1).Select(line => mesh.Coordinate(axis, line))
                .Concat(LayerLines(model, mesh, 2 * axis)).Concat(LayerLines(model, mesh, (2 * axis) + 1)).Order(),
        ])];
        return graded.Where((own, axis) => own.Length > mesh.Cells[axis] + 1).Any() ? new BoxMesh(usual, graded) : mesh;
    }

    /// <summary>A side's data fades within √(K/c), and all its flow is decided there. A cell resolves about p such lengths.</summary>
    private static IEnumerable<double> LayerLines(PoissonModel model, BoxMesh mesh, int side)
    {
        var (axis, (min, max)) = (side / 2, mesh.Domain[side / 2]);
        if (model.Sides[side] is { IsDirichlet: false, Data.IsZero: true })
            yield break;
        var layer = new Box(default, mesh.Cells).Layer(side);
        double width = mesh.Width(axis) * mesh.RelativeWidth(axis, layer.Start[axis]), steepest = 0;
        int facets = model.Diffusion.VariesInSpace || model.Reaction.VariesInSpace ? layer.Size.Volume : 1;
        for (int facet = 0; facet < facets; facet++)
        {
            var cell = layer.Unflatten(facet);
            var (x, y, z) = (Along(cell, 0), Along(cell, 1), Along(cell, 2));
            double ratio = model.Reaction.Formula.Evaluate(x, y, z) / model.Diffusion.Formula.Evaluate(x, y, z);
            steepest = ratio > steepest ? ratio : steepest;
        }

        double first = Math.Max(model.Degree / Math.Sqrt(steepest) / 2, Thinnest * Math.Max(-min, max));
        for (double distance = first; 2 * distance < width && Growth * first < width; distance *= Growth)
            yield return side % 2 == 0 ? min + distance : max - distance;

        double Along(Index3 cell, int other) => other == mesh.Dimension ? 0 : mesh.Coordinate(
            other, cell[other] + (other != axis ? 0.5 : side % 2 == 0 ? mesh.Nudge(axis) : 1 - mesh.Nudge(axis)));
    }
}
