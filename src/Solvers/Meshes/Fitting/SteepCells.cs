namespace TaskSolver.Solvers.Meshes;

/// <summary>Halves the cells of a box in which a coefficient has no jump, but is too steep for the Gauss points.</summary>
internal static class SteepCells
{
    private const int Points = 4;

    /// <summary>A coefficient that varies by less than the first factor is harmless, and one that varies by the second goes to 0.</summary>
    private const double Mild = 4, Vanishing = 1e9;

    /// <summary>Cells are not halved below this share of the box's.</summary>
    private const double Finest = 1e-3;

    /// <summary>The box itself if no cell needs it, or if too many would.</summary>
    public static UnstructuredMesh Resolve(UnstructuredMesh box, IReadOnlyList<ProblemFormula> coefficient, int mostCells)
    {
        var (mesh, roughness) = (new EditableBox(box), new Roughness());
        mesh.HalveWhile(
            cell => mesh.Diameter(cell) > Finest * box.WidestCell.Length && coefficient.Any(entry => IsSteep(entry, cell)), mostCells);
        return mesh.CellCount == box.CellCount || mesh.CellCount > mostCells ? box : mesh.Finish(null);

        bool IsSteep(ProblemFormula entry, int cell)
        {
            var patch = Patch.OfCell(mesh.MapOf(cell));
            var whole = patch.Enclose(entry.Formula, patch.Whole, Points, roughness);
            bool vanishes = whole.Hidden == 0 && whole.Value.Max > Vanishing * whole.Value.Min;
            return entry.MustBePositive && whole.Slopes.AreFinite && whole.Value.Max > Mild * whole.Value.Min && !vanishes
                && patch.Enclose(entry.Steepest, patch.Whole, 2 * Points).Hidden + whole.Hidden > 0;
        }
    }
}
