namespace TaskSolver.Solvers.Formulas;

/// <summary>The surfaces on which a formula goes from one piece to another: where a function crosses 0, or any whole number.</summary>
/// <param name="IsJump">Whether the formula may jump there. Otherwise it has a kink.</param>
internal sealed record Seam(Formula Level, bool Repeats, bool IsJump)
{
    /// <summary>The values of <see cref="Level"/> that lie on a seam and strictly within some bounds: the first, and how many.</summary>
    public (double First, double Count) Crossings(Bounds levels) => Repeats
        ? (Math.Floor(levels.Min) + 1, Math.Max(0, Math.Ceiling(levels.Max) - Math.Floor(levels.Min) - 1))
        : (0, levels is { Min: < 0, Max: > 0 } ? 1 : 0);
}
