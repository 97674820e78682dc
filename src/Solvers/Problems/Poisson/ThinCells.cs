namespace TaskSolver.Solvers.Poisson;

/// <summary>Which cells are thin, and so tied far more strongly along one axis than along the others.</summary>
internal static class ThinCells
{
    /// <summary>A width below this share of another is thin beside it.</summary>
    private const double Thin = 0.6;

    /// <summary>The axis along which a cell is thinnest, or −1 if it is near enough to a cube.</summary>
    public static int AxisOf(BoxMesh mesh, Index3 cell)
    {
        var (thinnest, least, most) = (0, double.MaxValue, 0.0);
        for (int axis = 0; axis < mesh.Dimension; axis++)
        {
            double width = mesh.Width(axis) * mesh.RelativeWidth(axis, cell[axis]);
            (thinnest, least, most) = (width < least ? axis : thinnest, Math.Min(least, width), Math.Max(most, width));
        }

        return least < Thin * most ? thinnest : -1;
    }

    /// <summary>Whether a cell lies where two thin layers cross, so that no single axis describes its block.</summary>
    public static bool IsRod(BoxMesh mesh, Index3 cell) =>
        mesh.Dimension == 3 && Enumerable.Range(0, 3).Count(axis => IsLayer(mesh, axis, cell[axis])) > 1;

    /// <summary>Tiles of about a given shape, which grow so as not to part two thin cells.</summary>
    /// <param name="longest">The most cells that a tile grows to along an axis.</param>
    public static BoxTiling Tiling(BoxMesh mesh, Index3 shape, int longest)
    {
        double[][] widths = [.. Enumerable.Range(0, mesh.Dimension).Select(axis =>
            Enumerable.Range(0, mesh.Cells[axis]).Select(cell => mesh.Width(axis) * mesh.RelativeWidth(axis, cell)).ToArray())];
        double limit = Thin * widths.Max(axis => axis.Max());
        return new BoxTiling([Cuts(0), Cuts(1), Cuts(2)]);

        int[] Cuts(int axis)
        {
            List<int> cuts = [0];
            for (int start = 0, count = mesh.Cells[axis]; start < count; start = cuts[^1])
            {
                int end = Math.Min(start + shape[axis], count);
                while (end < count && end - start < longest && Math.Max(widths[axis][end - 1], widths[axis][end]) < limit)
                    end++;
                cuts.Add(end);
            }

            return [.. cuts];
        }
    }

    private static bool IsLayer(BoxMesh mesh, int axis, int cell)
    {
        double limit = mesh.RelativeWidth(axis, cell) / Thin;
        return mesh.Cells[axis] > 1 && (cell == 0 || mesh.RelativeWidth(axis, cell - 1) > limit)
            && (cell == mesh.Cells[axis] - 1 || mesh.RelativeWidth(axis, cell + 1) > limit);
    }
}
