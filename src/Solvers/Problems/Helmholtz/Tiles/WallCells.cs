namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The φ of a leaf that a wall covers in part. A wall is a φ so negative that u dies out in it within a cell.</summary>
/// <remarks>
/// The mean would hold u at 0 in the whole leaf, and so move the wall by up to a cell. Instead the leaf pulls its open corners as
/// strongly as the wall does from its true distance.
/// </remarks>
internal static class WallCells
{
    /// <summary>A smaller change of φh² across a leaf leaves its mean good enough.</summary>
    private const double LeastChange = 0.01;

    /// <param name="corners">The mean of φ, weighted with each corner's shape function.</param>
    public static bool IsUneven(ReadOnlySpan<double> corners, double width) =>
        corners.ContainsAnyExceptInRange(corners[0] - (LeastChange / (width * width)), corners[0] + (LeastChange / (width * width)));

    /// <summary>A wall that fills no neighbouring cell keeps its mean, since it would leak otherwise.</summary>
    /// <param name="blend">The <see cref="LevelFactors.Blend"/>.</param>
    public static double Shift(Formula shift, Bounds[] leaf, double mean, double blend)
    {
        double wall = Behind(shift, leaf), open = Enumerable.Range(0, 1 << leaf.Length).Max(AtCorner), width = leaf[0].Width;
        if (!(wall < Math.Min(mean, 0) && mean < open && wall / 4 < open && double.IsFinite(open)))
            return mean;

        // Lengths count in cells. A pull is the slope of u over its value: the true one at the open corners, and that of the wall's cells.
        double square = (open - wall) * width * width, gap = (mean - wall) / (open - wall);
        double wanted = 1 / (gap + (1 / Math.Sqrt(square))), behind = Math.Sqrt(square) * Math.Sqrt(1 + (square * blend / 4));

        // A cell with φh² = −s passes on the wanted pull if blend·s²/4 + b·s = c.
        double b = 1 + ((1 + blend) / 4 * (behind - wanted)), c = Math.Max(0, (wanted * behind) + wanted - behind);
        return open - (2 * c / (b + Math.Sqrt((b * b) + (blend * c))) / (width * width));

        double AtCorner(int corner)
        {
            double At(int axis) => axis >= leaf.Length ? 0 : (corner >> axis & 1) == 0 ? leaf[axis].Min : leaf[axis].Max;
            return shift.Evaluate(At(0), At(1), At(2), At(3));
        }
    }

    /// <summary>The lowest φ that fills the leaf or a cell round it.</summary>
    public static double Behind(Formula shift, Bounds[] leaf)
    {
        var (layout, width) = (FamilyLayout.Of(leaf.Length), leaf[0].Width);
        return Enumerable.Range(0, layout.Slots)
            .Select(slot => leaf.Select((side, axis) => side.Min + (width * (layout.Digit(slot, axis) - 1)))
                .Select(low => new Bounds(low, low + width)).ToArray())
            .Where(box => box.All(side => side.Middle is > 0 and < 1)).Min(box => CubeBounds.Enclose(shift, box, width, 1).Value.Max);
    }
}
